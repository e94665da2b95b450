// Checks a manifest's signature, ECDSA on P-256, in a task of its own: that takes more time and more stack
// than the main loop has to spare.
#pragma once

#include <stdint.h>

// An uncompressed point.
enum { MP_PUBLIC_KEY_BYTES = 65 };

typedef enum { SIGNATURE_PENDING, SIGNATURE_GOOD, SIGNATURE_BAD, SIGNATURE_NO_MEMORY } mp_signature_t;

// One at a time. Leave both as they are until the verdict, which wakes the main task.
void mp_signature_check(const uint8_t *manifest, const uint8_t key[MP_PUBLIC_KEY_BYTES]);

mp_signature_t mp_signature_verdict(void);

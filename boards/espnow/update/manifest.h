// A release's first page: what the owner has signed. See docs/updates.md.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MP_PAGE_BYTES = 4096, MP_SLOT_BYTES = 27 * MP_PAGE_BYTES, MP_MANIFEST_MAX_BYTES = 4000 };
enum { MP_DIGEST_BYTES = 32, MP_SIGNATURE_BYTES = 64 };

// What a release asks of a node: only to pass it on, also to say when it has it, or to install it.
typedef enum { PART_NONE, PART_OFFERED, PART_ORDERED } mp_part_t;

// Ask nothing else of a manifest that is not.
bool mp_manifest_is_whole(const uint8_t *manifest);

uint32_t mp_manifest_serial(const uint8_t *manifest);
uint16_t mp_manifest_home(const uint8_t *manifest);
mp_part_t mp_manifest_part_of(const uint8_t *manifest, uint16_t node);

// Pages count from the manifest itself, which is page 0 and ends with its signature.
unsigned mp_manifest_pages(const uint8_t *manifest);
size_t mp_manifest_page_size(const uint8_t *manifest, unsigned page);

// Whether these are the bytes of that page of the program.
bool mp_manifest_matches(const uint8_t *manifest, unsigned page, const uint8_t *bytes);

// SHA-256. False if mbedTLS had no memory for it.
bool mp_digest(const uint8_t *bytes, size_t size, uint8_t digest[MP_DIGEST_BYTES]);
bool mp_has_digest(const uint8_t *bytes, size_t size, const uint8_t digest[MP_DIGEST_BYTES]);

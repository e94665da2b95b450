#pragma once

#include <stdint.h>

enum { STORE_BYTES = 256 * 1024, DIRECTORY_BYTES = 32 * 1024, SECTOR_BYTES = 4096 };

// The file that $STORE_FILE names, or blank flash.
uint8_t *stand_in_store(void);

// The runtime's own names, as its callers know them.
const void *jd_settings_get_large(const char *key, unsigned *size);
void *jd_settings_prep_large(const char *key, unsigned size);
void devs_panic_handler(int code);

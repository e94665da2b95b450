// What the program slots use of the DeviceScript runtime: its store, its flash, and the end of a program.
#pragma once

#include <stdint.h>

#include "runtime.h"

// The size of the setting, which is copied if it fits; negative if there is none.
int jd_settings_get_bin(const char *key, void *into, unsigned space);

// These take addresses in the store as it is mapped for reading. The source must be in RAM.
void flash_erase(void *page);
void flash_program(void *to, const void *from, uint32_t size);

// Restarts the chip.
void target_reset(void);

// The runtime asks for the blob that is its program once, at boot, and makes room for one that USB deploys.
WRAPPED(const void *, jd_settings_get_large, (const char *key, unsigned *size));
WRAPPED(void *, jd_settings_prep_large, (const char *key, unsigned size));

// A program has ended: with 0 if it asked to be restarted.
WRAPPED(void, devs_panic_handler, (int code));

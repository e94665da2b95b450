// Which of the two slots runs, and the trial of a new program. The program has no say in it, but to confirm.
#pragma once

#include "signature.h"
#include "slot.h"

typedef struct {
    bool has_slots; // false without a public key, or with a program from USB that overflows its slot
    uint8_t public_key[MP_PUBLIC_KEY_BYTES];
    uint32_t flashed_serial; // no release up to this one is taken
    mp_slot_t running, idle;
    bool on_trial;
} mp_boot_t;

extern mp_boot_t mp_boot;

// Restarts the chip into the idle slot, on trial.
void mp_boot_install(void);

void mp_boot_confirm(void);

// Ends a trial that has failed, and restarts the chip into the old program.
void mp_boot_poll(uint32_t now_ms);

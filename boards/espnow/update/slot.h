// A place for a program in the store, and its label: a page with the program's manifest, a seal, and marks.
//
// The runtime formats the whole store if it finds half an entry in its directory, so nothing here writes
// there. A label is erased before its slot is touched, counts only while its seal matches, and then only
// gains marks. So a write that the power cuts short is as if it had not begun.
#pragma once

#include "manifest.h"

enum { MP_TRIAL_BOOTS = 3 };

typedef enum {
    MARK_ARMED,
    MARK_FIRST_BOOT, // and one for each further boot on trial
    MARK_CONFIRMED = MARK_FIRST_BOOT + MP_TRIAL_BOOTS,
    MARK_THREW,
    MARK_UNHEARD,
    MARK_VOID, // USB has deployed a program since
} mp_mark_t;

typedef struct {
    const uint8_t *program;
    const uint8_t *label;
    const uint8_t *manifest; // NULL unless the label is sealed
} mp_slot_t;

// `first` is where the runtime keeps a program from USB, which is also slot 0.
mp_slot_t mp_slot_open(const uint8_t *first, unsigned index);

// 0 without a manifest.
uint32_t mp_slot_serial(const mp_slot_t *slot);

// The runtime's own hash of the program.
uint32_t mp_slot_version(const mp_slot_t *slot);

bool mp_slot_has(const mp_slot_t *slot, mp_mark_t mark);
void mp_slot_mark(const mp_slot_t *slot, mp_mark_t mark);

// Page 0 is the manifest.
const uint8_t *mp_slot_page(const mp_slot_t *slot, unsigned page);

// `manifest` is a whole page of RAM, whose end this writes over.
void mp_slot_relabel(mp_slot_t *slot, uint8_t manifest[MP_PAGE_BYTES]);
void mp_slot_write(const mp_slot_t *slot, unsigned page, const uint8_t *bytes);

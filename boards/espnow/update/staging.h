// Takes a release into the idle slot. A page is gathered in RAM, and written only if it is the owner's.
#pragma once

#include "slot.h"
#include "slot_records.h"

// The slot with the newest release; NULL if there is none, or USB has deployed a program since.
const mp_slot_t *mp_staging_slot(void);

// Only a release above this one is taken.
uint32_t mp_staging_serial(void);

// How many of the release's pages are in that slot. Flash keeps no count: they are found by their digests.
unsigned mp_staging_held(void);

// Has them found afresh.
void mp_staging_review(void);

// Ignored if it would not fit the page, and while the staging is busy.
void mp_staging_put(size_t offset, const uint8_t *bytes, size_t size);

void mp_staging_commit(unsigned page);

// Does one page's worth of work. False if there was none left.
bool mp_staging_work(void);

// Why the last commit came to nothing. Each refusal is given once.
mp_refusal_t mp_staging_take_refusal(void);

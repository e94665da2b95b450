#include "staging.h"

#include <string.h>

#include "boot.h"
#include "runtime.h"

static struct {
    enum { GATHERING, VERIFYING, SEEKING } task;
    bool is_verifier_running; // a review may end the task first
    unsigned held;
    mp_refusal_t refusal;
    uint8_t page[MP_PAGE_BYTES];
} staging;

static const mp_slot_t *newest_slot(void) {
    const mp_slot_t *idle = &mp_boot.idle, *running = &mp_boot.running;
    return mp_slot_serial(idle) > mp_slot_serial(running) ? idle : running;
}

static bool is_busy(void) {
    return staging.task != GATHERING || staging.is_verifier_running;
}

static bool lacks(unsigned page) {
    const mp_slot_t *slot = mp_staging_slot();
    return slot && page == staging.held && page < mp_manifest_pages(slot->manifest);
}

static mp_refusal_t commit_manifest(void) {
    if (!mp_manifest_is_whole(staging.page))
        return REFUSAL_MALFORMED;
    if (mp_manifest_serial(staging.page) <= mp_staging_serial())
        return REFUSAL_OLDER;
    staging.task = VERIFYING;
    staging.is_verifier_running = true;
    mp_signature_check(staging.page, mp_boot.public_key);
    return REFUSAL_NONE;
}

// It is read back, since flash that is worn out says nothing.
static mp_refusal_t commit_page(unsigned page) {
    const mp_slot_t *slot = &mp_boot.idle;
    if (mp_staging_slot() != slot || !lacks(page))
        return REFUSAL_UNTIMELY;
    if (!mp_manifest_matches(slot->manifest, page, staging.page))
        return REFUSAL_ALTERED;
    mp_slot_write(slot, page, staging.page);
    if (!mp_manifest_matches(slot->manifest, page, mp_slot_page(slot, page)))
        return REFUSAL_ALTERED;
    staging.held++;
    staging.task = SEEKING;
    return REFUSAL_NONE;
}

static void take_verdict(mp_signature_t verdict) {
    staging.is_verifier_running = false;
    if (staging.task != VERIFYING)
        return;
    staging.task = GATHERING;
    if (verdict == SIGNATURE_GOOD) {
        mp_slot_relabel(&mp_boot.idle, staging.page);
        mp_staging_review();
    } else {
        staging.refusal = verdict == SIGNATURE_BAD ? REFUSAL_FORGED : REFUSAL_UNTIMELY;
    }
}

// The next page may be in place, from before a restart or an earlier release, or be in the running program.
static void seek_next_page(void) {
    const mp_slot_t *slot = mp_staging_slot();
    unsigned page = staging.held;
    staging.task = GATHERING;
    if (!lacks(page))
        return;
    const uint8_t *running = mp_slot_page(&mp_boot.running, page);
    if (mp_manifest_matches(slot->manifest, page, mp_slot_page(slot, page))) {
        staging.held++;
        staging.task = SEEKING;
    } else if (mp_manifest_matches(slot->manifest, page, running)) {
        memcpy(staging.page, running, MP_PAGE_BYTES);
        staging.refusal = commit_page(page);
    }
}

const mp_slot_t *mp_staging_slot(void) {
    const mp_slot_t *slot = newest_slot();
    return slot->manifest && !mp_slot_has(slot, MARK_VOID) ? slot : NULL;
}

uint32_t mp_staging_serial(void) {
    uint32_t serial = mp_slot_serial(newest_slot());
    return serial > mp_boot.flashed_serial ? serial : mp_boot.flashed_serial;
}

unsigned mp_staging_held(void) {
    return staging.held;
}

void mp_staging_review(void) {
    staging.held = mp_staging_slot() ? 1 : 0;
    staging.task = SEEKING;
}

void mp_staging_put(size_t offset, const uint8_t *bytes, size_t size) {
    if (!is_busy() && offset + size <= MP_PAGE_BYTES)
        memcpy(staging.page + offset, bytes, size);
}

// During a trial the idle slot is the way back.
void mp_staging_commit(unsigned page) {
    if (is_busy() || mp_boot.on_trial)
        staging.refusal = REFUSAL_UNTIMELY;
    else
        staging.refusal = page == 0 ? commit_manifest() : commit_page(page);
}

bool mp_staging_work(void) {
    if (staging.is_verifier_running) {
        mp_signature_t verdict = mp_signature_verdict();
        if (verdict == SIGNATURE_PENDING)
            return true;
        take_verdict(verdict);
    } else if (staging.task == SEEKING) {
        seek_next_page();
    }
    if (is_busy())
        jdesp_wake_main();
    return is_busy();
}

mp_refusal_t mp_staging_take_refusal(void) {
    mp_refusal_t refusal = staging.refusal;
    staging.refusal = REFUSAL_NONE;
    return refusal;
}

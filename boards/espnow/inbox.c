#include "inbox.h"

#include <string.h>

#include "shared_word.h"

_Static_assert((MP_INBOX_FRAMES & (MP_INBOX_FRAMES - 1)) == 0, "the counters must wrap at a slot's edge");

static mp_frame_t frames[MP_INBOX_FRAMES];

static mp_shared_word_t put_count, dropped_count; // written by the Wi-Fi task
static mp_shared_word_t taken_count;              // written by the main task
static uint32_t dropped_at_clear;

void mp_inbox_put(const uint8_t mac[MP_MAC_BYTES], int8_t rssi_dbm, const uint8_t *payload, size_t size) {
    uint32_t put = mp_load(&put_count);
    if (size > MP_MAX_PAYLOAD || put - mp_load(&taken_count) == MP_INBOX_FRAMES) {
        mp_store(&dropped_count, mp_load(&dropped_count) + 1);
        return;
    }
    mp_frame_t *frame = &frames[put % MP_INBOX_FRAMES];
    memcpy(frame->mac, mac, MP_MAC_BYTES);
    frame->rssi_dbm = rssi_dbm;
    frame->size = (uint8_t)size;
    memcpy(frame->payload, payload, size);
    mp_store(&put_count, put + 1);
}

const mp_frame_t *mp_inbox_peek(void) {
    uint32_t taken = mp_load(&taken_count);
    return taken == mp_load(&put_count) ? NULL : &frames[taken % MP_INBOX_FRAMES];
}

void mp_inbox_pop(void) {
    mp_store(&taken_count, mp_load(&taken_count) + 1);
}

uint32_t mp_inbox_dropped(void) {
    return mp_load(&dropped_count) - dropped_at_clear;
}

void mp_inbox_clear(void) {
    mp_store(&taken_count, mp_load(&put_count));
    dropped_at_clear = mp_load(&dropped_count);
}

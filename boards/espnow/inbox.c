#include "inbox.h"

#include <stdatomic.h>
#include <string.h>

_Static_assert((MP_INBOX_FRAMES & (MP_INBOX_FRAMES - 1)) == 0, "the counters must wrap at a slot's edge");

static mp_frame_t frames[MP_INBOX_FRAMES];

// Each counter has one writer, so loads and stores are enough: the C3 has no atomic read-modify-write.
static _Atomic uint32_t put_count, dropped_count; // written by the Wi-Fi task
static _Atomic uint32_t taken_count;              // written by the main task
static uint32_t dropped_at_clear;

static uint32_t load(_Atomic uint32_t *counter) {
    return atomic_load_explicit(counter, memory_order_acquire);
}

static void store(_Atomic uint32_t *counter, uint32_t value) {
    atomic_store_explicit(counter, value, memory_order_release);
}

void mp_inbox_put(const uint8_t mac[MP_MAC_BYTES], int8_t rssi_dbm, const uint8_t *payload, size_t size) {
    uint32_t put = load(&put_count);
    if (size > MP_MAX_PAYLOAD || put - load(&taken_count) == MP_INBOX_FRAMES) {
        store(&dropped_count, load(&dropped_count) + 1);
        return;
    }
    mp_frame_t *frame = &frames[put % MP_INBOX_FRAMES];
    memcpy(frame->mac, mac, MP_MAC_BYTES);
    frame->rssi_dbm = rssi_dbm;
    frame->size = (uint8_t)size;
    memcpy(frame->payload, payload, size);
    store(&put_count, put + 1);
}

const mp_frame_t *mp_inbox_peek(void) {
    uint32_t taken = load(&taken_count);
    return taken == load(&put_count) ? NULL : &frames[taken % MP_INBOX_FRAMES];
}

void mp_inbox_pop(void) {
    store(&taken_count, load(&taken_count) + 1);
}

uint32_t mp_inbox_dropped(void) {
    return load(&dropped_count) - dropped_at_clear;
}

void mp_inbox_clear(void) {
    store(&taken_count, load(&put_count));
    dropped_at_clear = load(&dropped_count);
}

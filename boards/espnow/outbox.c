#include "outbox.h"

#include <string.h>

#include "clock.h"

// The VM starts a fiber for each chunk, so a turn's records go up as one, no larger than the chunks of the
// runtime's own socket.
enum { CHUNK_BYTES = 1024 };

static struct {
    size_t size;
    uint8_t bytes[CHUNK_BYTES];
} chunk;

static struct {
    enum { HOLD_NONE, HOLD_FOR_NEXT_SEND, HOLD_FOR_THIS_SEND } state;
    uint16_t ms;
} hold;

static struct {
    bool is_there;
    uint32_t due_ms;
    mp_sent_t sent;
} kept;

static uint8_t *append(uint8_t type, size_t size) {
    if (size > CHUNK_BYTES - chunk.size)
        return NULL;
    uint8_t *record = memset(chunk.bytes + chunk.size, 0, size);
    chunk.size += size;
    put_u16(record + AT_LENGTH, (uint32_t)(size - AT_TYPE));
    record[AT_TYPE] = type;
    return record;
}

static uint32_t within_16_bits(uint32_t value) {
    return value > UINT16_MAX ? UINT16_MAX : value;
}

static bool append_sent(const mp_sent_t *sent) {
    uint8_t *record = append(RECORD_SENT, SENT_END);
    if (!record)
        return false;
    record[SENT_TAG] = sent->tag;
    record[SENT_OUTCOME] = (uint8_t)sent->outcome;
    put_u16(record + SENT_TOOK, within_16_bits(sent->took_ms));
    put_u16(record + SENT_HELD, within_16_bits(mp_now_ms() - sent->at_ms));
    return true;
}

static void release_kept(void) {
    if (!kept.is_there)
        return;
    kept.is_there = !append_sent(&kept.sent);
    kept.due_ms = mp_now_ms(); // if there was no room, the next turn has some
}

static void end_hold(void) {
    hold.state = HOLD_NONE;
    release_kept();
}

void mp_outbox_clear(void) {
    chunk.size = 0;
    hold.state = HOLD_NONE;
    kept.is_there = false;
}

uint8_t *mp_outbox_add(uint8_t type, size_t size) {
    end_hold();
    return append(type, size);
}

void mp_outbox_hold(uint16_t ms) {
    end_hold();
    hold.ms = ms;
    if (ms > 0)
        hold.state = HOLD_FOR_NEXT_SEND;
}

void mp_outbox_note_send(void) {
    release_kept();
    if (hold.state == HOLD_FOR_NEXT_SEND)
        hold.state = HOLD_FOR_THIS_SEND;
}

bool mp_outbox_add_sent(const mp_sent_t *sent) {
    bool keep = hold.state == HOLD_FOR_THIS_SEND && sent->outcome == OUTCOME_OK;
    end_hold();
    if (!keep || kept.is_there)
        return append_sent(sent);
    kept.is_there = true;
    kept.due_ms = sent->at_ms + hold.ms;
    kept.sent = *sent;
    return true;
}

bool mp_outbox_is_empty(void) {
    return chunk.size == 0 && !kept.is_there;
}

const uint8_t *mp_outbox_take(size_t *size) {
    if (chunk.size > 0 || (int32_t)(mp_now_ms() - kept.due_ms) >= 0)
        release_kept();
    if (kept.is_there)
        mp_wake_at(kept.due_ms);
    *size = chunk.size;
    chunk.size = 0;
    return chunk.bytes;
}

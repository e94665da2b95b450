#include "bridge.h"

#include <string.h>

#include "inbox.h"
#include "module.h"
#include "transmitter.h"

enum {
    // The VM starts a fiber for each chunk, so a poll's records go up as one, no larger than the
    // chunks of the runtime's own socket.
    CHUNK_BYTES = 1024,
    STATUS_INTERVAL_MS = 1000,
    MAX_CHANNEL = 14,
};

typedef enum { AWAITING_OPEN, AWAITING_RADIO, READY } phase_t;

static struct {
    phase_t phase;
    const char *error;
    uint8_t channel;
    uint32_t credits;
    uint8_t tag; // of the frame in the transmitter's hand
    uint32_t dropped_told;
    uint32_t dropped_told_ms;

    // The record that is arriving. Bytes beyond the longest useful record are counted but not kept.
    size_t in_size;
    uint8_t in[MP_MODULE_RECORD_BYTES];

    size_t out_size;
    uint8_t out[CHUNK_BYTES];
} session;

static void fail(const char *error) {
    if (!session.error)
        session.error = error;
}

// A zeroed record at the end of the output; NULL if there is no room.
static uint8_t *add_record(uint8_t type, size_t size) {
    if (size > CHUNK_BYTES - session.out_size)
        return NULL;
    uint8_t *record = memset(session.out + session.out_size, 0, size);
    session.out_size += size;
    put_u16(record + AT_LENGTH, (uint32_t)(size - AT_TYPE));
    record[AT_TYPE] = type;
    return record;
}

uint8_t *mp_bridge_add_record(uint8_t type, size_t size) {
    return session.phase == READY ? add_record(type, size) : NULL;
}

static void add_ready(const uint8_t *mac) {
    uint32_t capabilities = 0;
    for (const mp_module_t *const *module = mp_modules; *module; module++)
        capabilities |= (*module)->capabilities();
    uint8_t *record = add_record(RECORD_READY, capabilities ? READY_END : READY_CAPABILITIES); // the first record, so it fits
    record[READY_VERSION] = RECORD_VERSION;
    record[READY_CHANNEL] = session.channel;
    put_u16(record + READY_MAX_PAYLOAD, MP_MAX_PAYLOAD);
    memcpy(record + READY_MAC, mac, MP_MAC_BYTES);
    if (capabilities)
        put_u16(record + READY_CAPABILITIES, capabilities);
    session.phase = READY;
}

static void add_sent(uint8_t tag, mp_outcome_t outcome) {
    uint8_t *record = add_record(RECORD_SENT, SENT_END);
    if (!record) {
        fail("too many Send records without waiting for Sent");
        return;
    }
    record[SENT_TAG] = tag;
    record[SENT_OUTCOME] = (uint8_t)outcome;
}

static void add_received_frames(void) {
    for (const mp_frame_t *frame; session.credits > 0 && (frame = mp_inbox_peek()); session.credits--) {
        uint8_t *record = add_record(RECORD_RECEIVED, (size_t)RECEIVED_PAYLOAD + frame->size);
        if (!record)
            return;
        memcpy(record + RECEIVED_MAC, frame->mac, MP_MAC_BYTES);
        put_u16(record + RECEIVED_RSSI, (uint32_t)(frame->rssi_dbm * RECORD_RSSI_PER_DB));
        memcpy(record + RECEIVED_PAYLOAD, frame->payload, frame->size);
        mp_inbox_pop();
    }
}

static void add_status_if_due(uint32_t now_ms) {
    uint32_t dropped = mp_inbox_dropped();
    bool told_lately = session.dropped_told > 0 && now_ms - session.dropped_told_ms < STATUS_INTERVAL_MS;
    if (dropped == session.dropped_told || told_lately)
        return;
    uint8_t *record = add_record(RECORD_STATUS, STATUS_END);
    if (!record)
        return;
    put_u32(record + STATUS_DROPPED, dropped);
    session.dropped_told = dropped;
    session.dropped_told_ms = now_ms;
}

static void handle_open(const uint8_t *record, size_t size, uint32_t now_ms) {
    if (session.phase != AWAITING_OPEN) {
        fail("a second Open record");
    } else if (size > OPEN_VERSION && record[OPEN_VERSION] != RECORD_VERSION) {
        fail("the program's records are not of version 1; build the runtime with the bridge of its release");
    } else if (size < OPEN_END) {
        fail("a short Open record");
    } else {
        mp_radio_config_t config = {
            .channel = session.channel,
            .tx_power_qdbm = record[OPEN_TX_POWER],
            .long_range = (record[OPEN_FLAGS] & OPEN_FLAG_LONG_RANGE) != 0,
        };
        session.credits = record[OPEN_CREDITS];
        session.phase = AWAITING_RADIO;
        mp_inbox_clear();
        mp_transmitter_open(&config, now_ms);
    }
}

static void handle_send(const uint8_t *record, size_t size, uint32_t now_ms) {
    if (session.phase != READY)
        fail("a Send record before Ready");
    else if (size < SEND_PAYLOAD)
        fail("a short Send record");
    else if (mp_transmitter_send(record + SEND_MAC, record + SEND_PAYLOAD, size - SEND_PAYLOAD, now_ms))
        session.tag = record[SEND_TAG];
    else
        add_sent(record[SEND_TAG], OUTCOME_REFUSED);
}

static void handle_credit(const uint8_t *record, size_t size) {
    if (session.phase == AWAITING_OPEN)
        fail("a Credit record before Open");
    else if (size < CREDIT_END)
        fail("a short Credit record");
    else if (session.credits <= UINT32_MAX - UINT8_MAX)
        session.credits += record[CREDIT_COUNT];
}

static void hand_to_module(const uint8_t *record, size_t size, uint32_t now_ms) {
    for (const mp_module_t *const *module = mp_modules; *module; module++) {
        if (record[AT_TYPE] < (*module)->first_type || record[AT_TYPE] > (*module)->last_type)
            continue;
        if (session.phase != READY)
            fail("a record before Ready");
        else if (size > sizeof session.in)
            fail("a record too long for its type");
        else
            fail((*module)->take(record, size, now_ms));
    }
}

// Other types are skipped, so that a later program can still use this bridge.
static void handle_record(const uint8_t *record, size_t size, uint32_t now_ms) {
    if (record[AT_TYPE] == RECORD_OPEN)
        handle_open(record, size, now_ms);
    else if (record[AT_TYPE] == RECORD_SEND)
        handle_send(record, size, now_ms);
    else if (record[AT_TYPE] == RECORD_CREDIT)
        handle_credit(record, size);
    else
        hand_to_module(record, size, now_ms);
}

void mp_bridge_open(int channel) {
    mp_bridge_close();
    session.channel = (uint8_t)channel;
    if (channel < 1 || channel > MAX_CHANNEL)
        fail("the port must be a Wi-Fi channel, from 1 to 14");
}

void mp_bridge_close(void) {
    mp_transmitter_close();
    bool was_ready = session.phase == READY;
    memset(&session, 0, sizeof session);
    for (const mp_module_t *const *module = mp_modules; was_ready && *module; module++)
        if ((*module)->closed)
            (*module)->closed();
}

void mp_bridge_write(const uint8_t *bytes, size_t size, uint32_t now_ms) {
    for (size_t i = 0; i < size && !session.error; i++) {
        if (session.in_size < sizeof session.in)
            session.in[session.in_size] = bytes[i];
        if (++session.in_size < AT_TYPE)
            continue;
        size_t whole = AT_TYPE + (size_t)(session.in[AT_LENGTH] | session.in[AT_LENGTH + 1] << 8);
        if (whole == AT_TYPE || whole > RECORD_MAX_BYTES) {
            fail("a record of impossible length");
        } else if (session.in_size == whole) {
            session.in_size = 0;
            handle_record(session.in, whole, now_ms);
        }
    }
}

mp_output_t mp_bridge_poll(uint32_t now_ms) {
    if (!session.error)
        session.error = mp_transmitter_poll(now_ms);
    if (session.phase == AWAITING_RADIO && mp_transmitter_mac())
        add_ready(mp_transmitter_mac());
    if (session.phase == READY) {
        mp_outcome_t outcome;
        if (mp_transmitter_take_outcome(&outcome))
            add_sent(session.tag, outcome);
        add_status_if_due(now_ms);
        add_received_frames();
    }
    mp_output_t output = {.error = session.error, .bytes = session.out, .size = session.out_size};
    session.out_size = 0;
    return output;
}

#include "bridge.h"

#include <string.h>

#include "clock.h"
#include "filter.h"
#include "inbox.h"
#include "module.h"
#include "outbox.h"
#include "sleep.h"
#include "transmitter.h"

enum { STATUS_INTERVAL_MS = 1000, MAX_CHANNEL = 14 };

typedef enum { AWAITING_OPEN, AWAITING_RADIO, READY } phase_t;

static struct {
    phase_t phase;
    const char *error;
    uint8_t channel;
    uint16_t node_id;
    uint32_t credits;
    uint8_t tag; // of the frame in the transmitter's hand
    uint32_t dropped_told;
    uint32_t dropped_told_ms;
    bool sleep_asked; // from Sleep to Woke
    mp_sleep_t sleep;

    // The record that is arriving. Bytes beyond the longest useful record are counted but not kept.
    size_t in_size;
    uint8_t in[MP_MODULE_RECORD_BYTES];
} session;

static void fail(const char *error) {
    if (!session.error)
        session.error = error;
}

uint8_t *mp_bridge_add_record(uint8_t type, size_t size) {
    return session.phase == READY ? mp_outbox_add(type, size) : NULL;
}

static void add_ready(const uint8_t *mac) {
    uint32_t capabilities = CAPABILITY_FILTER | CAPABILITY_HOLD | CAPABILITY_SLEEP;
    for (const mp_module_t *const *module = mp_modules; *module; module++)
        capabilities |= (*module)->capabilities();
    uint8_t *record = mp_outbox_add(RECORD_READY, READY_END); // the first record, so it fits
    record[READY_VERSION] = RECORD_VERSION;
    record[READY_CHANNEL] = session.channel;
    put_u16(record + READY_MAX_PAYLOAD, MP_MAX_PAYLOAD);
    memcpy(record + READY_MAC, mac, MP_MAC_BYTES);
    put_u16(record + READY_CAPABILITIES, capabilities);
    session.phase = READY;
}

static void add_sent(const mp_sent_t *sent) {
    if (!mp_outbox_add_sent(sent))
        fail("too many Send records without waiting for Sent");
}

static void add_outcome_if_known(void) {
    mp_sent_t sent = {.tag = session.tag};
    if (mp_transmitter_take_outcome(&sent.outcome, &sent.took_ms, &sent.at_ms))
        add_sent(&sent);
}

static void add_received_frames(void) {
    for (const mp_frame_t *frame; session.credits > 0 && (frame = mp_inbox_peek()); session.credits--) {
        uint8_t *record = mp_outbox_add(RECORD_RECEIVED, (size_t)RECEIVED_PAYLOAD + frame->size);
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
    if (dropped == session.dropped_told)
        return;
    if (session.dropped_told > 0 && now_ms - session.dropped_told_ms < STATUS_INTERVAL_MS) {
        mp_wake_at(session.dropped_told_ms + STATUS_INTERVAL_MS);
        return;
    }
    uint8_t *record = mp_outbox_add(RECORD_STATUS, STATUS_END);
    if (!record)
        return;
    put_u32(record + STATUS_DROPPED, dropped);
    session.dropped_told = dropped;
    session.dropped_told_ms = now_ms;
}

// The program gets a turn for whatever is on its way up first, so that nothing reaches it a day late.
static void sleep_if_asked(void) {
    if (!session.sleep_asked || !mp_transmitter_is_idle())
        return;
    mp_transmitter_rest();
    add_received_frames(); // any that came as the radio stopped
    if (!mp_outbox_is_empty() || !mp_sleep(&session.sleep))
        return;
    uint8_t *record = mp_outbox_add(RECORD_WOKE, WOKE_END); // the turn's first record, so it fits
    put_u32(record + WOKE_SLEPT, session.sleep.slept_ms);
    put_u32(record + WOKE_HIDDEN, session.sleep.hidden_ms);
    session.sleep_asked = false;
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
        session.node_id = get_u16(record + OPEN_NODE_ID);
        session.credits = record[OPEN_CREDITS];
        session.phase = AWAITING_RADIO;
        mp_inbox_clear();
        mp_filter_clear();
        mp_transmitter_open(&config, now_ms);
    }
}

static void handle_credit(const uint8_t *record, size_t size) {
    if (session.phase == AWAITING_OPEN)
        fail("a Credit record before Open");
    else if (size < CREDIT_END)
        fail("a short Credit record");
    else if (session.credits <= UINT32_MAX - UINT8_MAX)
        session.credits += record[CREDIT_COUNT];
}

static void handle_send(const uint8_t *record, size_t size, uint32_t now_ms) {
    if (session.sleep_asked ||
        !mp_transmitter_send(record + SEND_MAC, record + SEND_PAYLOAD, size - SEND_PAYLOAD, now_ms)) {
        add_sent(&(mp_sent_t){.tag = record[SEND_TAG], .outcome = OUTCOME_REFUSED, .at_ms = now_ms});
        return;
    }
    session.tag = record[SEND_TAG];
    mp_outbox_note_send();
}

static void handle_filter(const uint8_t *record) {
    mp_filter_set(&(mp_filter_config_t){
        .from_offset = record[FILTER_FROM_OFFSET],
        .to_offset = record[FILTER_TO_OFFSET],
        .own_id = session.node_id,
        .sender_gap_ms = get_u16(record + FILTER_SENDER_GAP),
        .sample_gap_ms = get_u16(record + FILTER_SAMPLE_GAP),
        .answer_window_ms = get_u16(record + FILTER_ANSWER_WINDOW),
    });
}

static void handle_sleep(const uint8_t *record) {
    if (session.sleep_asked) {
        fail("a second Sleep record before Woke");
        return;
    }
    mp_outbox_hold(0);
    session.sleep_asked = true;
    session.sleep = (mp_sleep_t){.asked_ms = get_u32(record + SLEEP_MS)};
}

// Ends the connection unless the radio is ready, and the record has at least `least` bytes.
static bool accept(size_t size, size_t least) {
    if (session.phase != READY)
        fail("a record other than Open or Credit before Ready");
    else if (size < least)
        fail("a record too short for its type");
    return !session.error;
}

static void hand_to_module(const uint8_t *record, size_t size, uint32_t now_ms) {
    for (const mp_module_t *const *module = mp_modules; *module; module++) {
        if (record[AT_TYPE] < (*module)->first_type || record[AT_TYPE] > (*module)->last_type)
            continue;
        if (size > sizeof session.in)
            fail("a record too long for its type");
        else if (accept(size, 0))
            fail((*module)->take(record, size, now_ms));
    }
}

// A type that nothing takes is skipped, so that a later program can still use this bridge.
static void handle_record(const uint8_t *record, size_t size, uint32_t now_ms) {
    switch (record[AT_TYPE]) {
    case RECORD_OPEN:
        handle_open(record, size, now_ms);
        break;
    case RECORD_CREDIT:
        handle_credit(record, size);
        break;
    case RECORD_SEND:
        if (accept(size, SEND_PAYLOAD))
            handle_send(record, size, now_ms);
        break;
    case RECORD_FILTER:
        if (accept(size, FILTER_END))
            handle_filter(record);
        break;
    case RECORD_HOLD:
        if (accept(size, HOLD_END))
            mp_outbox_hold(get_u16(record + HOLD_MS));
        break;
    case RECORD_SLEEP:
        if (accept(size, SLEEP_END))
            handle_sleep(record);
        break;
    default:
        hand_to_module(record, size, now_ms);
    }
}

void mp_bridge_open(int channel) {
    mp_bridge_close();
    session.channel = (uint8_t)channel;
    if (channel < 1 || channel > MAX_CHANNEL)
        fail("the port must be a Wi-Fi channel, from 1 to 14");
}

void mp_bridge_close(void) {
    mp_transmitter_close();
    mp_outbox_clear();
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
        size_t whole = AT_TYPE + (size_t)get_u16(session.in + AT_LENGTH);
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
    if (session.phase == READY && !session.error) {
        add_outcome_if_known();
        add_status_if_due(now_ms);
        add_received_frames();
        sleep_if_asked();
    }
    mp_output_t output = {.error = session.error};
    output.bytes = mp_outbox_take(&output.size);
    return output;
}

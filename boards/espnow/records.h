// The radio socket's records, as far as a board's radio needs them. See docs/radio-socket.md.
// The vectors in test/boards/record-vectors.js hold this file and src/wire/records.ts together.
#pragma once

#include <stdint.h>

enum {
    RECORD_VERSION = 1,
    RECORD_MAX_BYTES = 8192,
    RECORD_RSSI_PER_DB = 256,
};

enum {
    RECORD_OPEN = 0x01,
    RECORD_SEND = 0x02,
    RECORD_CREDIT = 0x03,
    RECORD_FILTER = 0x05,
    RECORD_HOLD = 0x06,
    RECORD_SLEEP = 0x07,
    RECORD_READY = 0x81,
    RECORD_SENT = 0x82,
    RECORD_RECEIVED = 0x83,
    RECORD_STATUS = 0x84,
    RECORD_WOKE = 0x87,
};

// Offsets from a record's first byte.
enum { AT_LENGTH = 0, AT_TYPE = 2 };
enum { OPEN_VERSION = 3, OPEN_CREDITS = 4, OPEN_TX_POWER = 5, OPEN_FLAGS = 6 };
enum { OPEN_NODE_ID = 7, OPEN_END = 9 };
enum { SEND_TAG = 3, SEND_MAC = 4, SEND_PAYLOAD = 10 };
enum { CREDIT_COUNT = 3, CREDIT_END = 4 };
enum { FILTER_FROM_OFFSET = 3, FILTER_TO_OFFSET = 4, FILTER_SENDER_GAP = 5, FILTER_SAMPLE_GAP = 7 };
enum { FILTER_ANSWER_WINDOW = 9, FILTER_END = 11 };
enum { HOLD_MS = 3, HOLD_END = 5 };
enum { SLEEP_MS = 3, SLEEP_END = 7 };
enum { READY_VERSION = 3, READY_CHANNEL = 5, READY_MAX_PAYLOAD = 6, READY_MAC = 8 };
enum { READY_CAPABILITIES = 14, READY_END = 16 };
enum { SENT_TAG = 3, SENT_OUTCOME = 4, SENT_TOOK = 5, SENT_HELD = 7, SENT_END = 9 };
enum { RECEIVED_MAC = 3, RECEIVED_RSSI = 9, RECEIVED_PAYLOAD = 11 };
enum { STATUS_DROPPED = 3, STATUS_END = 7 };
enum { WOKE_SLEPT = 3, WOKE_HIDDEN = 7, WOKE_END = 11 };

enum { OPEN_FLAG_LONG_RANGE = 1 };
enum { CAPABILITY_FILTER = 1, CAPABILITY_HOLD = 2, CAPABILITY_SLEEP = 4, CAPABILITY_UPDATES = 8 };

typedef enum { OUTCOME_OK, OUTCOME_NO_ACK, OUTCOME_REFUSED, OUTCOME_TIMEOUT } mp_outcome_t;

static inline uint16_t get_u16(const uint8_t *at) {
    return (uint16_t)(at[0] | at[1] << 8);
}

static inline uint32_t get_u32(const uint8_t *at) {
    return get_u16(at) | (uint32_t)get_u16(at + 2) << 16;
}

static inline void put_u16(uint8_t *at, uint32_t value) {
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
}

static inline void put_u32(uint8_t *at, uint32_t value) {
    put_u16(at, value);
    put_u16(at + 2, value >> 16);
}

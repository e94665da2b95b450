// The radio socket's records, as far as a board's radio needs them. See docs/radio-socket.md.
// The vectors in test/boards/record-vectors.js hold this file and src/wire/records.ts together.
#pragma once

enum {
    RECORD_VERSION = 1,
    RECORD_MAX_BYTES = 8192,
    RECORD_RSSI_PER_DB = 256,
};

enum {
    RECORD_OPEN = 0x01,
    RECORD_SEND = 0x02,
    RECORD_CREDIT = 0x03,
    RECORD_READY = 0x81,
    RECORD_SENT = 0x82,
    RECORD_RECEIVED = 0x83,
    RECORD_STATUS = 0x84,
};

// Offsets from a record's first byte.
enum { AT_LENGTH = 0, AT_TYPE = 2 };
enum { OPEN_VERSION = 3, OPEN_CREDITS = 4, OPEN_TX_POWER = 5, OPEN_FLAGS = 6, OPEN_END = 9 };
enum { SEND_TAG = 3, SEND_MAC = 4, SEND_PAYLOAD = 10 };
enum { CREDIT_COUNT = 3, CREDIT_END = 4 };
enum { READY_VERSION = 3, READY_CHANNEL = 5, READY_MAX_PAYLOAD = 6, READY_MAC = 8, READY_END = 14 };
enum { SENT_TAG = 3, SENT_OUTCOME = 4, SENT_END = 5 };
enum { RECEIVED_MAC = 3, RECEIVED_RSSI = 9, RECEIVED_PAYLOAD = 11 };
enum { STATUS_DROPPED = 3, STATUS_END = 7 };

enum { OPEN_FLAG_LONG_RANGE = 1 };

typedef enum { OUTCOME_OK, OUTCOME_NO_ACK, OUTCOME_REFUSED, OUTCOME_TIMEOUT } mp_outcome_t;

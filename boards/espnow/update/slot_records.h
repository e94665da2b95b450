// The records of the program slots. See docs/updates.md.
// The vectors in test/updates/vectors.js hold this file and src/services/updates/records.ts together.
#pragma once

enum {
    RECORD_INQUIRE = 0x10,
    RECORD_STAGE = 0x11,
    RECORD_COMMIT = 0x12,
    RECORD_READ = 0x13,
    RECORD_INSTALL = 0x14,
    RECORD_CONFIRM = 0x15,
    RECORD_STATE = 0x90,
    RECORD_PIECE = 0x91,
};

// Offsets from a record's first byte. Stage and Read begin as a Piece does.
enum { INQUIRE_NODE = 3, INQUIRE_END = 5 };
enum { COMMIT_PAGE = 3, COMMIT_END = 4 };
enum { PIECE_SERIAL = 3, PIECE_PAGE = 7, PIECE_INDEX = 8, PIECE_COUNT = 9, PIECE_BYTES = 10 };
enum { STATE_SERIAL = 3, STATE_HELD = 7, STATE_PAGES = 8, STATE_PHASE = 9, STATE_REFUSAL = 10 };
enum { STATE_HOME = 11, STATE_VERSION = 13, STATE_END = 17 };

enum { MP_PIECE_BYTES = 200 };

typedef enum {
    PHASE_LACKING = 1,
    PHASE_CARRYING,
    PHASE_DUE,
    PHASE_ON_TRIAL,
    PHASE_OFFERED,
    PHASE_UPDATED,
    PHASE_THREW,
    PHASE_UNHEARD,
    PHASE_KEPT_RESTARTING,
} mp_phase_t;

typedef enum {
    REFUSAL_NONE,
    REFUSAL_FORGED,
    REFUSAL_OLDER,
    REFUSAL_ALTERED,
    REFUSAL_MALFORMED,
    REFUSAL_UNTIMELY,
} mp_refusal_t;

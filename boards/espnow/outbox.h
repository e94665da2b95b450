// The records on their way to the program, and the Sent that a Hold keeps back.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "records.h"

typedef struct {
    uint8_t tag;
    mp_outcome_t outcome;
    uint32_t took_ms;
    uint32_t at_ms; // of the outcome
} mp_sent_t;

void mp_outbox_clear(void);

// A zeroed record of `size` bytes in all, with its length and type filled in; NULL if this turn has no more
// room. It ends any hold.
uint8_t *mp_outbox_add(uint8_t type, size_t size);

// Ends any hold, and begins one of `ms` for the next Send, unless that is 0.
void mp_outbox_hold(uint16_t ms);

// The radio has taken a Send.
void mp_outbox_note_send(void);

// Adds a Sent, or keeps it back. Returns false if there is no room.
bool mp_outbox_add_sent(const mp_sent_t *sent);

bool mp_outbox_is_empty(void);

// Empties it, and returns this turn's bytes, which last until the next record is added.
const uint8_t *mp_outbox_take(size_t *size);

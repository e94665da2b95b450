// Light sleep: the chip stops, and keeps its RAM. The radio must be off.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint32_t asked_ms;
    bool begun;
    uint32_t began_ms;
    uint32_t stopped_ms; // for how much of it the chip really stood still
    uint32_t slept_ms, hidden_ms;
} mp_sleep_t;

// Sleeps for what is left of `asked_ms`; the other fields start at zero. Returns false if the chip would
// not, or woke early: call it again at the next poll.
bool mp_sleep(mp_sleep_t *sleep);

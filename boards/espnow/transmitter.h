// Keeps the radio up, and takes one frame at a time through it to exactly one outcome.
#pragma once

#include "radio.h"
#include "records.h"

// Starts the radio afresh, over the next polls. A frame in hand is forgotten.
void mp_transmitter_open(const mp_radio_config_t *config, uint32_t now_ms);
void mp_transmitter_close(void);

// Returns NULL, or why the radio cannot be started.
const char *mp_transmitter_poll(uint32_t now_ms);

// The radio's own address; NULL while the radio is not up.
const uint8_t *mp_transmitter_mac(void);

// Returns false, with no outcome to follow, if a frame is in hand or this one is empty or too long.
bool mp_transmitter_send(const uint8_t mac[MP_MAC_BYTES], const uint8_t *payload, size_t size,
                         uint32_t now_ms);

// Returns true, once, when the frame in hand has its outcome.
// `took_ms` leaves out a wait for the radio to start.
bool mp_transmitter_take_outcome(mp_outcome_t *outcome, uint32_t *took_ms, uint32_t *at_ms);

// Whether no frame is in hand.
bool mp_transmitter_is_idle(void);

// Powers the radio down until the next frame. Only while it is idle.
void mp_transmitter_rest(void);

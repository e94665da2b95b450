// Spares the program most of the frames that are meant for other nodes. docs/radio-socket.md has the rule.
// The main task sets it up and tells it of our frames. The Wi-Fi task asks it, before the inbox.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint8_t from_offset, to_offset;
    uint16_t own_id;
    uint16_t sender_gap_ms, sample_gap_ms, answer_window_ms;
} mp_filter_config_t;

// Forgets everything, and passes every frame. Only while ESP-NOW is stopped.
void mp_filter_clear(void);
void mp_filter_set(const mp_filter_config_t *config);

// A frame of ours is about to go to the radio.
void mp_filter_note_send(bool to_every_address, const uint8_t *payload, size_t size, uint32_t now_ms);

// For either task: that frame has its outcome.
void mp_filter_note_outcome(uint32_t now_ms);

// For the Wi-Fi task: whether to pass the frame on. One that it takes as a sample is remembered.
bool mp_filter_admit(const uint8_t *payload, size_t size, bool frames_waiting, uint32_t now_ms);

#include "filter.h"

#include <string.h>

#include "records.h"
#include "shared_word.h"

enum { EVERYONE = 0xffff, NOBODY = 0, AWAITED_SLOTS = 4, SENDER_SLOTS = 64 };

// Written by the main task. The offsets and our id share a word, so that no frame is judged by half of a new
// Filter. A frame that meets a change of anything else half made is at worst one sample more or less.
static mp_shared_word_t is_set, layout;
static mp_shared_word_t sender_gap_ms, sample_gap_ms, answer_window_ms;

// The receivers of our last broadcasts, whose next frames may acknowledge them.
static struct {
    mp_shared_word_t id_plus_one; // or NOBODY
    mp_shared_word_t at_ms;
} awaited[AWAITED_SLOTS];
static mp_shared_word_t flying_slot_plus_one; // or NOBODY
static uint32_t next_slot;

typedef struct {
    bool ever;
    uint32_t at_ms;
} sampled_t;

// The Wi-Fi task's own.
static sampled_t last_sample, last_sample_of[SENDER_SLOTS];

static size_t from_offset_in(uint32_t word) {
    return word & 0xff;
}

static size_t to_offset_in(uint32_t word) {
    return word >> 8 & 0xff;
}

static uint32_t own_id_in(uint32_t word) {
    return word >> 16;
}

void mp_filter_clear(void) {
    mp_store(&is_set, false);
    mp_store(&flying_slot_plus_one, NOBODY);
    for (size_t i = 0; i < AWAITED_SLOTS; i++)
        mp_store(&awaited[i].id_plus_one, NOBODY);
    last_sample.ever = false;
    memset(last_sample_of, 0, sizeof last_sample_of);
}

void mp_filter_set(const mp_filter_config_t *config) {
    mp_store(&sender_gap_ms, config->sender_gap_ms);
    mp_store(&sample_gap_ms, config->sample_gap_ms);
    mp_store(&answer_window_ms, config->answer_window_ms);
    mp_store(&layout,
             config->from_offset | (uint32_t)config->to_offset << 8 | (uint32_t)config->own_id << 16);
    mp_store(&is_set, true);
}

void mp_filter_note_send(bool to_every_address, const uint8_t *payload, size_t size, uint32_t now_ms) {
    mp_store(&flying_slot_plus_one, NOBODY);
    size_t to_offset = to_offset_in(mp_load(&layout));
    if (!to_every_address || !mp_load(&is_set) || size < to_offset + 2)
        return;
    uint32_t slot = next_slot++ % AWAITED_SLOTS;
    mp_store(&awaited[slot].id_plus_one, get_u16(payload + to_offset) + 1u);
    mp_store(&awaited[slot].at_ms, now_ms);
    mp_store(&flying_slot_plus_one, slot + 1);
}

void mp_filter_note_outcome(uint32_t now_ms) {
    uint32_t flying = mp_load(&flying_slot_plus_one);
    if (flying != NOBODY)
        mp_store(&awaited[flying - 1].at_ms, now_ms);
}

static bool is_awaited(uint32_t from, uint32_t now_ms) {
    for (size_t i = 0; i < AWAITED_SLOTS; i++)
        if (mp_load(&awaited[i].id_plus_one) == from + 1 &&
            now_ms - mp_load(&awaited[i].at_ms) <= mp_load(&answer_window_ms))
            return true;
    return false;
}

static bool is_within(const sampled_t *last, mp_shared_word_t *gap_ms, uint32_t now_ms) {
    return last->ever && now_ms - last->at_ms < mp_load(gap_ms);
}

static bool take_sample(uint32_t from, uint32_t now_ms) {
    sampled_t *senders_last = &last_sample_of[from % SENDER_SLOTS];
    if (is_within(&last_sample, &sample_gap_ms, now_ms) || is_within(senders_last, &sender_gap_ms, now_ms))
        return false;
    last_sample = *senders_last = (sampled_t){.ever = true, .at_ms = now_ms};
    return true;
}

bool mp_filter_admit(const uint8_t *payload, size_t size, bool frames_waiting, uint32_t now_ms) {
    if (!mp_load(&is_set))
        return true;
    uint32_t word = mp_load(&layout);
    if (size < from_offset_in(word) + 2 || size < to_offset_in(word) + 2)
        return true;
    uint32_t from = get_u16(payload + from_offset_in(word));
    uint32_t to = get_u16(payload + to_offset_in(word));
    if (to == own_id_in(word) || to == EVERYONE)
        return true;
    return from == own_id_in(word) || is_awaited(from, now_ms) ||
           (!frames_waiting && take_sample(from, now_ms));
}

#include "transmitter.h"

#include <string.h>

#include "clock.h"
#include "filter.h"

// All three are guesses: none has been measured on a board.
enum {
    // A scan or a join must end before the channel can be set. A whole scan takes about 1.5 s.
    START_PATIENCE_MS = 3000,
    // A full frame with 31 retries and their backoff is on the air for about 400 ms.
    REPORT_PATIENCE_MS = 500,
    // With one frame in flight, buffers that do not come back this soon are stuck.
    NO_MEM_PATIENCE_MS = 50,
};

static const uint8_t EVERYONE[MP_MAC_BYTES] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff};

typedef enum { RADIO_OFF, RADIO_STARTING, RADIO_UP, RADIO_RESTING } radio_state_t;
typedef enum { FRAME_NONE, FRAME_WAITING, FRAME_IN_FLIGHT, FRAME_DONE } frame_state_t;

static struct {
    radio_state_t state;
    uint32_t starting_since_ms;
    mp_radio_config_t config;
    uint8_t mac[MP_MAC_BYTES];
    // The driver's peers, the most recently used first.
    uint8_t peers[MP_MAX_PEERS][MP_MAC_BYTES];
    size_t peer_count;
} radio;

static struct {
    frame_state_t state;
    uint32_t taken_ms; // by a radio that was up
    uint32_t since_ms; // in this state
    mp_outcome_t outcome;
    mp_frame_t frame;
} hand;

static void begin_start(uint32_t now_ms) {
    radio.state = RADIO_STARTING;
    radio.starting_since_ms = now_ms;
    radio.peer_count = 0;
}

static void finish(mp_outcome_t outcome, uint32_t at_ms) {
    mp_filter_note_outcome(at_ms);
    hand.state = FRAME_DONE;
    hand.since_ms = at_ms;
    hand.outcome = outcome;
}

// The driver can no longer be trusted to hold, or to have let go of, the frame in hand.
static void give_up_and_reset(mp_outcome_t outcome, uint32_t now_ms) {
    finish(outcome, now_ms);
    mp_radio_reset();
    begin_start(now_ms);
}

static bool same_mac(const uint8_t *a, const uint8_t *b) {
    return memcmp(a, b, MP_MAC_BYTES) == 0;
}

// Drops the least recently used peer, but never the broadcast address, which every beacon needs.
// This only runs with no frame in flight, so the peer cannot be in use.
static void evict_peer(void) {
    size_t last = --radio.peer_count;
    size_t victim = same_mac(radio.peers[last], EVERYONE) ? last - 1 : last;
    mp_radio_remove_peer(radio.peers[victim]);
    memmove(radio.peers[victim], radio.peers[last], MP_MAC_BYTES);
}

static mp_radio_result_t use_peer(const uint8_t *mac) {
    size_t at = 0;
    while (at < radio.peer_count && !same_mac(radio.peers[at], mac))
        at++;
    if (at == radio.peer_count) {
        if (radio.peer_count == MP_MAX_PEERS)
            evict_peer();
        mp_radio_result_t result = mp_radio_add_peer(mac);
        if (result != MP_RADIO_OK)
            return result;
        at = radio.peer_count++;
    }
    memmove(radio.peers + 1, radio.peers, at * MP_MAC_BYTES);
    memcpy(radio.peers[0], mac, MP_MAC_BYTES);
    return MP_RADIO_OK;
}

static void try_to_send(uint32_t now_ms) {
    mp_radio_result_t result = use_peer(hand.frame.mac);
    if (result == MP_RADIO_OK)
        result = mp_radio_send(&hand.frame);

    if (result == MP_RADIO_OK) {
        hand.state = FRAME_IN_FLIGHT;
        hand.since_ms = now_ms;
    } else if (result == MP_RADIO_FAILED) {
        finish(OUTCOME_REFUSED, now_ms);
    } else if (now_ms - hand.since_ms >= NO_MEM_PATIENCE_MS) {
        give_up_and_reset(OUTCOME_REFUSED, now_ms);
    } else {
        mp_wake_at(hand.since_ms + NO_MEM_PATIENCE_MS);
    }
}

static void await_report(uint32_t now_ms) {
    mp_report_t report = mp_radio_report();
    if (report != MP_REPORT_NONE)
        finish(report == MP_REPORT_ACKED ? OUTCOME_OK : OUTCOME_NO_ACK, mp_radio_reported_ms());
    else if (now_ms - hand.since_ms >= REPORT_PATIENCE_MS)
        give_up_and_reset(OUTCOME_TIMEOUT, now_ms);
    else
        mp_wake_at(hand.since_ms + REPORT_PATIENCE_MS);
}

void mp_transmitter_open(const mp_radio_config_t *config, uint32_t now_ms) {
    mp_transmitter_close();
    radio.config = *config;
    begin_start(now_ms);
}

void mp_transmitter_close(void) {
    // A report that is still to come must not be taken for that of the next program's first frame.
    if (hand.state == FRAME_IN_FLIGHT && mp_radio_report() == MP_REPORT_NONE)
        mp_radio_reset();
    if (radio.state != RADIO_OFF)
        mp_radio_stop();
    radio.state = RADIO_OFF;
    hand.state = FRAME_NONE;
}

const char *mp_transmitter_poll(uint32_t now_ms) {
    if (radio.state == RADIO_STARTING) {
        const char *problem = mp_radio_start(&radio.config, radio.mac);
        if (problem)
            return now_ms - radio.starting_since_ms >= START_PATIENCE_MS ? problem : NULL;
        radio.state = RADIO_UP;
        now_ms = mp_now_ms(); // starting takes tens of milliseconds
        if (hand.state == FRAME_WAITING)
            hand.taken_ms = hand.since_ms = now_ms;
    }
    if (hand.state == FRAME_WAITING)
        try_to_send(now_ms);
    else if (hand.state == FRAME_IN_FLIGHT)
        await_report(now_ms);
    return NULL;
}

const uint8_t *mp_transmitter_mac(void) {
    return radio.state == RADIO_UP ? radio.mac : NULL;
}

bool mp_transmitter_send(const uint8_t mac[MP_MAC_BYTES], const uint8_t *payload, size_t size,
                         uint32_t now_ms) {
    if (hand.state != FRAME_NONE || size == 0 || size > MP_MAX_PAYLOAD)
        return false;
    memcpy(hand.frame.mac, mac, MP_MAC_BYTES);
    memcpy(hand.frame.payload, payload, size);
    hand.frame.size = (uint8_t)size;
    hand.state = FRAME_WAITING;
    hand.taken_ms = hand.since_ms = now_ms;
    mp_filter_note_send(same_mac(mac, EVERYONE), payload, size, now_ms);
    if (radio.state == RADIO_UP)
        try_to_send(now_ms);
    else if (radio.state == RADIO_RESTING)
        begin_start(now_ms);
    return true;
}

bool mp_transmitter_take_outcome(mp_outcome_t *outcome, uint32_t *took_ms, uint32_t *at_ms) {
    if (hand.state != FRAME_DONE)
        return false;
    hand.state = FRAME_NONE;
    *outcome = hand.outcome;
    *took_ms = hand.since_ms - hand.taken_ms;
    *at_ms = hand.since_ms;
    return true;
}

bool mp_transmitter_is_idle(void) {
    return hand.state == FRAME_NONE;
}

void mp_transmitter_rest(void) {
    if (radio.state != RADIO_RESTING)
        mp_radio_power_down();
    radio.state = RADIO_RESTING;
}

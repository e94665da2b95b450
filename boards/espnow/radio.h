// All that the portable logic asks of the chip. radio_espnow.c answers with ESP-IDF.
// Every function is for the main task.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// From esp_now.h. Newer chips can carry more, but older ones could not hear it.
enum { MP_MAC_BYTES = 6, MP_MAX_PAYLOAD = 250, MP_MAX_PEERS = 20 };

typedef struct {
    uint8_t channel;
    uint8_t tx_power_qdbm; // 0 for the chip's default
    bool long_range;
} mp_radio_config_t;

typedef struct {
    uint8_t mac[MP_MAC_BYTES];
    int8_t rssi_dbm; // of a received frame
    uint8_t size;
    uint8_t payload[MP_MAX_PAYLOAD];
} mp_frame_t;

typedef enum { MP_RADIO_OK, MP_RADIO_NO_MEM, MP_RADIO_FAILED } mp_radio_result_t;

typedef enum { MP_REPORT_NONE, MP_REPORT_ACKED, MP_REPORT_UNACKED } mp_report_t;

// Starts ESP-NOW with no peers. Returns NULL, or what went wrong, which may pass: a scan takes time to end.
// From then on the Wi-Fi task hands each frame that the filter admits to mp_inbox_put.
const char *mp_radio_start(const mp_radio_config_t *config, uint8_t own_mac[MP_MAC_BYTES]);

// Stops ESP-NOW, and leaves the Wi-Fi driver set up as it was found.
void mp_radio_stop(void);

// Stops ESP-NOW and the Wi-Fi driver, which powers the radio down, until mp_radio_start or mp_radio_stop.
void mp_radio_power_down(void);

// Stops ESP-NOW and restarts the Wi-Fi driver, which owns the transmit buffers.
void mp_radio_reset(void);

mp_radio_result_t mp_radio_add_peer(const uint8_t mac[MP_MAC_BYTES]);
void mp_radio_remove_peer(const uint8_t mac[MP_MAC_BYTES]);

mp_radio_result_t mp_radio_send(const mp_frame_t *frame);

// What the send callback has said since the last mp_radio_send, and when.
mp_report_t mp_radio_report(void);
uint32_t mp_radio_reported_ms(void);

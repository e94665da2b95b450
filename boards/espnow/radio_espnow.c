// radio.h on ESP-IDF. The runtime has already started Wi-Fi, as a station.

#include <string.h>

#include "clock.h"
#include "esp_idf_version.h"
#include "esp_now.h"
#include "esp_wifi.h"
#include "filter.h"
#include "inbox.h"
#include "radio.h"
#include "runtime.h"
#include "shared_word.h"

#if ESP_IDF_VERSION < ESP_IDF_VERSION_VAL(5, 0, 1)
#error "The bridge needs ESP-IDF 5.0.1 or later, whose receive callback reports RSSI"
#endif

#if ESP_IDF_VERSION >= ESP_IDF_VERSION_VAL(5, 5, 0)
typedef esp_now_send_info_t send_subject_t;
#else
typedef uint8_t send_subject_t; // the peer's MAC
#endif

_Static_assert(MP_MAX_PAYLOAD <= ESP_NOW_MAX_DATA_LEN, "a frame must fit ESP-NOW");
_Static_assert(MP_MAX_PEERS <= ESP_NOW_MAX_TOTAL_PEER_NUM, "the peers must fit ESP-NOW");

// The range of esp_wifi_set_max_tx_power: 2 to 20 dBm.
enum { MIN_TX_POWER_QDBM = 8, MAX_TX_POWER_QDBM = 84 };

static mp_shared_word_t report, reported_ms;
static bool powered_down;

// How the driver was set before the bridge took it.
static struct {
    bool saved;
    bool rate_changed;
    wifi_ps_type_t power_save;
    uint8_t protocols;
    int8_t tx_power_qdbm;
} found;

// Both callbacks run in the Wi-Fi task, and their arguments last only as long as they do.
static void on_received(const esp_now_recv_info_t *info, const uint8_t *payload, int size) {
    if (size <= 0 || !mp_filter_admit(payload, (size_t)size, mp_inbox_peek() != NULL, mp_now_ms()))
        return;
    mp_inbox_put(info->src_addr, (int8_t)info->rx_ctrl->rssi, payload, (size_t)size);
    jdesp_wake_main();
}

static void on_sent(const send_subject_t *subject, esp_now_send_status_t status) {
    (void)subject; // only one frame is ever in flight
    // Noted here, since the program may keep the main task busy until after the answer has come.
    uint32_t now_ms = mp_now_ms();
    mp_filter_note_outcome(now_ms);
    mp_store(&reported_ms, now_ms);
    mp_store(&report, status == ESP_NOW_SEND_SUCCESS ? MP_REPORT_ACKED : MP_REPORT_UNACKED);
    jdesp_wake_main();
}

static mp_radio_result_t result_of(esp_err_t error) {
    if (error == ESP_OK)
        return MP_RADIO_OK;
    return error == ESP_ERR_ESPNOW_NO_MEM ? MP_RADIO_NO_MEM : MP_RADIO_FAILED;
}

static bool save_settings(void) {
    if (!found.saved)
        found.saved = esp_wifi_get_ps(&found.power_save) == ESP_OK &&
                      esp_wifi_get_protocol(WIFI_IF_STA, &found.protocols) == ESP_OK &&
                      esp_wifi_get_max_tx_power(&found.tx_power_qdbm) == ESP_OK;
    return found.saved;
}

static bool tune(uint8_t channel) {
    // Neither has anything to do on most boots, and either takes effect only after it returns.
    esp_wifi_scan_stop();
    esp_wifi_disconnect();
    uint8_t now_on = 0;
    wifi_second_chan_t second;
    return esp_wifi_set_channel(channel, WIFI_SECOND_CHAN_NONE) == ESP_OK &&
           esp_wifi_get_channel(&now_on, &second) == ESP_OK && now_on == channel;
}

static bool set_tx_power(uint8_t qdbm) {
    if (qdbm == 0)
        return true;
    int allowed = qdbm < MIN_TX_POWER_QDBM ? MIN_TX_POWER_QDBM : qdbm;
    if (allowed > MAX_TX_POWER_QDBM)
        allowed = MAX_TX_POWER_QDBM;
    return esp_wifi_set_max_tx_power((int8_t)allowed) == ESP_OK;
}

// Deprecated from 5.1.2, but up to 5.5 ESP-IDF's guide gives its successor for the ESP32-C6 only.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
static bool set_rate(wifi_phy_rate_t rate) {
    return esp_wifi_config_espnow_rate(WIFI_IF_STA, rate) == ESP_OK;
}
#pragma GCC diagnostic pop

// Allowing the protocol is not enough: frames would still leave at ESP-NOW's default of 1 Mb/s.
static bool set_long_range(void) {
    found.rate_changed = true;
    return esp_wifi_set_protocol(WIFI_IF_STA, found.protocols | WIFI_PROTOCOL_LR) == ESP_OK &&
           set_rate(WIFI_PHY_RATE_LORA_250K);
}

static bool start_espnow(void) {
    bool started = esp_now_init() == ESP_OK && esp_now_register_recv_cb(on_received) == ESP_OK &&
                   esp_now_register_send_cb(on_sent) == ESP_OK;
    if (!started)
        esp_now_deinit();
    return started;
}

static bool power_up(void) {
    if (powered_down)
        powered_down = esp_wifi_start() != ESP_OK;
    return !powered_down;
}

const char *mp_radio_start(const mp_radio_config_t *config, uint8_t own_mac[MP_MAC_BYTES]) {
    bool is_first_start = !powered_down;
    if (!power_up() || !save_settings() || esp_wifi_get_mac(WIFI_IF_STA, own_mac) != ESP_OK)
        return "Wi-Fi is not running";
    if (esp_wifi_set_ps(WIFI_PS_NONE) != ESP_OK)
        return "cannot turn power saving off";
    if (config->long_range && !set_long_range())
        return "cannot turn long-range mode on";
    if (!tune(config->channel))
        return "cannot set the channel; ESP-IDF's default country allows 1 to 11";
    if (!set_tx_power(config->tx_power_qdbm))
        return "cannot set the transmit power";
    if (!start_espnow())
        return "cannot start ESP-NOW";
    if (is_first_start)
        jd_dmesg("espnow: on channel %d", config->channel);
    return NULL;
}

void mp_radio_stop(void) {
    esp_now_deinit();
    power_up();
    if (!found.saved)
        return;
    if (found.rate_changed) {
        set_rate(WIFI_PHY_RATE_1M_L);
        esp_wifi_set_protocol(WIFI_IF_STA, found.protocols);
    }
    esp_wifi_set_ps(found.power_save);
    esp_wifi_set_max_tx_power(found.tx_power_qdbm);
    found.saved = found.rate_changed = false;
}

void mp_radio_power_down(void) {
    esp_now_deinit();
    esp_wifi_stop();
    powered_down = true;
}

void mp_radio_reset(void) {
    jd_dmesg("espnow: restarting Wi-Fi to clear a frame");
    mp_radio_power_down();
    power_up();
}

mp_radio_result_t mp_radio_add_peer(const uint8_t mac[MP_MAC_BYTES]) {
    // Channel 0 is the current one. The stack protects its own frames, broadcasts too, so ESP-NOW does not.
    esp_now_peer_info_t peer = {.channel = 0, .ifidx = WIFI_IF_STA, .encrypt = false};
    memcpy(peer.peer_addr, mac, MP_MAC_BYTES);
    return result_of(esp_now_add_peer(&peer));
}

void mp_radio_remove_peer(const uint8_t mac[MP_MAC_BYTES]) {
    esp_now_del_peer(mac);
}

mp_radio_result_t mp_radio_send(const mp_frame_t *frame) {
    mp_store(&report, MP_REPORT_NONE);
    return result_of(esp_now_send(frame->mac, frame->payload, frame->size));
}

mp_report_t mp_radio_report(void) {
    return (mp_report_t)mp_load(&report);
}

uint32_t mp_radio_reported_ms(void) {
    return mp_load(&reported_ms);
}

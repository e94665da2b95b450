// A stand-in for ESP-NOW and the Wi-Fi driver. It returns the errors that ESP-IDF documents, and aborts on
// what ESP-IDF forbids or warns against, so that no test can pass while the bridge breaks a rule.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stand_in.h"

enum { WIND_DOWN_US = 25000, LAST_DEFAULT_CHANNEL = 11 };

stand_in_t stand_in = {.program_running = true};

static struct {
    bool started;
    uint8_t channel, protocols;
    int8_t tx_power_qdbm;
    wifi_ps_type_t power_save;
    wifi_phy_rate_t rate;
    int restarts;
    bool in_flight;
    uint8_t in_flight_to[6];
} wifi = {
    .started = true,
    .channel = 1,
    .protocols = WIFI_PROTOCOL_11B | WIFI_PROTOCOL_11G | WIFI_PROTOCOL_11N,
    .tx_power_qdbm = 80,
    .power_save = WIFI_PS_MIN_MODEM,
};

static struct {
    bool on;
    esp_now_recv_cb_t on_received;
    esp_now_send_cb_t on_sent;
    int peer_count;
    esp_now_peer_info_t peers[ESP_NOW_MAX_TOTAL_PEER_NUM];
} espnow;

void stand_in_rule(bool kept, const char *words) {
    if (kept)
        return;
    fprintf(stderr, "the bridge broke a rule: %s\n", words);
    abort();
}

static bool off_channel(void) {
    return stand_in.now_us < stand_in.scanning_until_us || stand_in.now_us < stand_in.joined_until_us;
}

static esp_err_t wind_down(int64_t *until_us) {
    if (*until_us == INT64_MAX)
        *until_us = stand_in.now_us + WIND_DOWN_US;
    return ESP_OK;
}

static esp_err_t started(void) {
    return wifi.started ? ESP_OK : ESP_ERR_WIFI_NOT_STARTED;
}

static esp_err_t station(wifi_interface_t interface) {
    stand_in_rule(interface == WIFI_IF_STA, "the runtime starts only the station interface");
    return ESP_OK;
}

bool stand_in_wifi_is_started(void) {
    return wifi.started;
}

esp_err_t esp_wifi_start(void) {
    if (!wifi.started)
        stand_in.now_us += stand_in.wifi_start_us;
    wifi.started = true;
    return ESP_OK;
}

esp_err_t esp_wifi_stop(void) {
    stand_in_rule(!espnow.on, "stop ESP-NOW before Wi-Fi");
    wifi.started = wifi.in_flight = false;
    wifi.channel = 1;
    wifi.tx_power_qdbm = 80;
    wifi.rate = WIFI_PHY_RATE_1M_L;
    wifi.restarts++;
    stand_in.no_mem_sends = 0;
    return ESP_OK;
}

esp_err_t esp_wifi_scan_stop(void) {
    return wind_down(&stand_in.scanning_until_us);
}

esp_err_t esp_wifi_disconnect(void) {
    return wind_down(&stand_in.joined_until_us);
}

esp_err_t esp_wifi_get_mac(wifi_interface_t interface, uint8_t mac[6]) {
    memcpy(mac, stand_in.mac, 6);
    return station(interface);
}

esp_err_t esp_wifi_get_ps(wifi_ps_type_t *type) {
    *type = wifi.power_save;
    return ESP_OK;
}

esp_err_t esp_wifi_set_ps(wifi_ps_type_t type) {
    wifi.power_save = type;
    return ESP_OK;
}

esp_err_t esp_wifi_get_protocol(wifi_interface_t interface, uint8_t *protocols) {
    *protocols = wifi.protocols;
    return station(interface);
}

esp_err_t esp_wifi_set_protocol(wifi_interface_t interface, uint8_t protocols) {
    wifi.protocols = protocols;
    return station(interface);
}

esp_err_t esp_wifi_get_channel(uint8_t *channel, wifi_second_chan_t *second) {
    *channel = wifi.channel;
    *second = WIFI_SECOND_CHAN_NONE;
    return started();
}

esp_err_t esp_wifi_set_channel(uint8_t channel, wifi_second_chan_t second) {
    if (channel < 1 || channel > LAST_DEFAULT_CHANNEL || second != WIFI_SECOND_CHAN_NONE)
        return ESP_ERR_INVALID_ARG;
    if (off_channel())
        return ESP_ERR_WIFI_STATE;
    wifi.channel = channel;
    return started();
}

esp_err_t esp_wifi_get_max_tx_power(int8_t *qdbm) {
    *qdbm = wifi.tx_power_qdbm;
    return started();
}

esp_err_t esp_wifi_set_max_tx_power(int8_t qdbm) {
    if (qdbm < 8 || qdbm > 84)
        return ESP_ERR_INVALID_ARG;
    wifi.tx_power_qdbm = qdbm;
    return started();
}

esp_err_t esp_wifi_config_espnow_rate(wifi_interface_t interface, wifi_phy_rate_t rate) {
    stand_in_rule(wifi.started, "start Wi-Fi before setting the rate");
    if (rate == WIFI_PHY_RATE_LORA_250K && !(wifi.protocols & WIFI_PROTOCOL_LR))
        return ESP_ERR_INVALID_ARG;
    wifi.rate = rate;
    return station(interface);
}

esp_err_t esp_now_init(void) {
    stand_in_rule(wifi.started, "start Wi-Fi before ESP-NOW");
    stand_in_rule(!espnow.on, "start ESP-NOW only once");
    espnow.on = true;
    return ESP_OK;
}

// A frame in flight stays with the Wi-Fi driver, and is reported to whichever callback is there by then.
esp_err_t esp_now_deinit(void) {
    memset(&espnow, 0, sizeof espnow);
    return ESP_OK;
}

esp_err_t esp_now_register_recv_cb(esp_now_recv_cb_t callback) {
    espnow.on_received = callback;
    return espnow.on ? ESP_OK : ESP_ERR_ESPNOW_NOT_INIT;
}

esp_err_t esp_now_register_send_cb(esp_now_send_cb_t callback) {
    espnow.on_sent = callback;
    return espnow.on ? ESP_OK : ESP_ERR_ESPNOW_NOT_INIT;
}

static esp_now_peer_info_t *find_peer(const uint8_t *mac) {
    for (int i = 0; i < espnow.peer_count; i++)
        if (memcmp(espnow.peers[i].peer_addr, mac, 6) == 0)
            return &espnow.peers[i];
    return NULL;
}

static bool take_fault(int *left) {
    if (*left <= 0)
        return *left < 0;
    --*left;
    return true;
}

esp_err_t esp_now_add_peer(const esp_now_peer_info_t *peer) {
    if (!espnow.on)
        return ESP_ERR_ESPNOW_NOT_INIT;
    if (peer->encrypt || (peer->channel != 0 && peer->channel != wifi.channel))
        return ESP_ERR_ESPNOW_ARG;
    if (find_peer(peer->peer_addr))
        return ESP_ERR_ESPNOW_EXIST;
    if (espnow.peer_count == ESP_NOW_MAX_TOTAL_PEER_NUM)
        return ESP_ERR_ESPNOW_FULL;
    if (take_fault(&stand_in.no_mem_peers))
        return ESP_ERR_ESPNOW_NO_MEM;
    espnow.peers[espnow.peer_count++] = *peer;
    return ESP_OK;
}

esp_err_t esp_now_del_peer(const uint8_t *mac) {
    stand_in_rule(!wifi.in_flight || memcmp(mac, wifi.in_flight_to, 6) != 0,
                  "keep the peer of a frame in flight");
    esp_now_peer_info_t *peer = find_peer(mac);
    if (!peer)
        return espnow.on ? ESP_ERR_ESPNOW_NOT_FOUND : ESP_ERR_ESPNOW_NOT_INIT;
    *peer = espnow.peers[--espnow.peer_count];
    return ESP_OK;
}

esp_err_t esp_now_send(const uint8_t *mac, const uint8_t *payload, size_t size) {
    stand_in_rule(!wifi.in_flight, "wait for the send callback before the next frame");
    stand_in_rule(!off_channel(), "do not send during a scan or a join");
    if (!espnow.on)
        return ESP_ERR_ESPNOW_NOT_INIT;
    if (size == 0 || size > ESP_NOW_MAX_DATA_LEN)
        return ESP_ERR_ESPNOW_ARG;
    const esp_now_peer_info_t *peer = find_peer(mac);
    if (!peer)
        return ESP_ERR_ESPNOW_NOT_FOUND;
    if (peer->ifidx != WIFI_IF_STA)
        return ESP_ERR_ESPNOW_IF;
    if (take_fault(&stand_in.no_mem_sends))
        return ESP_ERR_ESPNOW_NO_MEM;
    if (take_fault(&stand_in.failed_sends))
        return ESP_ERR_ESPNOW_INTERNAL;
    wifi.in_flight = true;
    memcpy(wifi.in_flight_to, mac, 6);
    printf("air ");
    print_hex(mac, 6);
    printf(" ");
    print_hex(payload, size);
    printf("\n");
    return ESP_OK;
}

void stand_in_report(bool acked) {
    if (!wifi.in_flight)
        return;
    wifi.in_flight = false;
    if (!espnow.on_sent)
        return;
    esp_now_send_status_t status = acked ? ESP_NOW_SEND_SUCCESS : ESP_NOW_SEND_FAIL;
#if STAND_IN_IDF_MINOR >= 5
    espnow.on_sent(&(esp_now_send_info_t){.des_addr = wifi.in_flight_to}, status);
#else
    espnow.on_sent(wifi.in_flight_to, status);
#endif
}

static void *copy_of(const void *bytes, size_t size) {
    return memcpy(malloc(size), bytes, size);
}

// The callback's arguments are freed as it returns, so AddressSanitizer catches a pointer that is kept.
void stand_in_hear(const uint8_t mac[6], int rssi_dbm, const uint8_t *payload, size_t size) {
    if (!espnow.on_received || off_channel() || wifi.power_save != WIFI_PS_NONE)
        return;
    wifi_pkt_rx_ctrl_t control = {.rssi = (int8_t)rssi_dbm};
    esp_now_recv_info_t info = {.src_addr = copy_of(mac, 6), .rx_ctrl = copy_of(&control, sizeof control)};
    uint8_t *bytes = copy_of(payload, size);
    espnow.on_received(&info, bytes, (int)size);
    free(bytes);
    free(info.rx_ctrl);
    free(info.src_addr);
}

void stand_in_print_state(void) {
    bool long_range = wifi.rate == WIFI_PHY_RATE_LORA_250K;
    printf("state {\"espnow\":%d,\"channel\":%d,\"txPowerQdbm\":%d,\"powerSave\":%d,", espnow.on,
           wifi.channel, wifi.tx_power_qdbm, wifi.power_save != WIFI_PS_NONE);
    printf("\"wifi\":%d,", wifi.started);
    printf("\"protocols\":%d,\"longRange\":%d,\"restarts\":%d,\"peers\":[", wifi.protocols, long_range,
           wifi.restarts);
    for (int i = 0; i < espnow.peer_count; i++) {
        printf(i ? ",\"" : "\"");
        print_hex(espnow.peers[i].peer_addr, 6);
        printf("\"");
    }
    printf("]}\n");
}

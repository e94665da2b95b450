// The few names of ESP-NOW that the bridge uses. Only the names, shapes and limits are faithful.
#pragma once

#include <stddef.h>

#include "esp_idf_version.h"
#include "esp_wifi.h"

#define ESP_NOW_MAX_DATA_LEN 250
#define ESP_NOW_MAX_TOTAL_PEER_NUM 20

enum {
    ESP_ERR_ESPNOW_NOT_INIT = 100,
    ESP_ERR_ESPNOW_ARG,
    ESP_ERR_ESPNOW_NO_MEM,
    ESP_ERR_ESPNOW_FULL,
    ESP_ERR_ESPNOW_NOT_FOUND,
    ESP_ERR_ESPNOW_INTERNAL,
    ESP_ERR_ESPNOW_EXIST,
    ESP_ERR_ESPNOW_IF,
};

typedef enum { ESP_NOW_SEND_SUCCESS, ESP_NOW_SEND_FAIL } esp_now_send_status_t;

typedef struct {
    uint8_t peer_addr[6];
    uint8_t channel;
    wifi_interface_t ifidx;
    bool encrypt;
} esp_now_peer_info_t;

typedef struct {
    uint8_t *src_addr;
    wifi_pkt_rx_ctrl_t *rx_ctrl;
} esp_now_recv_info_t;

typedef void (*esp_now_recv_cb_t)(const esp_now_recv_info_t *, const uint8_t *, int);

#if STAND_IN_IDF_MINOR >= 5
typedef struct {
    uint8_t *des_addr;
} esp_now_send_info_t;
typedef void (*esp_now_send_cb_t)(const esp_now_send_info_t *, esp_now_send_status_t);
#else
typedef void (*esp_now_send_cb_t)(const uint8_t *, esp_now_send_status_t);
#endif

esp_err_t esp_now_init(void);
esp_err_t esp_now_deinit(void);
esp_err_t esp_now_register_recv_cb(esp_now_recv_cb_t callback);
esp_err_t esp_now_register_send_cb(esp_now_send_cb_t callback);
esp_err_t esp_now_add_peer(const esp_now_peer_info_t *peer);
esp_err_t esp_now_del_peer(const uint8_t *mac);
esp_err_t esp_now_send(const uint8_t *mac, const uint8_t *payload, size_t size);
esp_err_t esp_wifi_config_espnow_rate(wifi_interface_t interface, wifi_phy_rate_t rate);

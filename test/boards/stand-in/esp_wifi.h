// The few names of ESP-IDF's Wi-Fi driver that the bridge uses. Only the names and shapes are faithful.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "esp_err.h"

enum { ESP_ERR_WIFI_NOT_STARTED = 50, ESP_ERR_WIFI_STATE };

typedef enum { WIFI_IF_STA, WIFI_IF_AP } wifi_interface_t;
typedef enum { WIFI_PS_NONE, WIFI_PS_MIN_MODEM } wifi_ps_type_t;
typedef enum { WIFI_SECOND_CHAN_NONE } wifi_second_chan_t;
typedef enum { WIFI_PHY_RATE_1M_L, WIFI_PHY_RATE_LORA_250K } wifi_phy_rate_t;
enum { WIFI_PROTOCOL_11B = 1, WIFI_PROTOCOL_11G = 2, WIFI_PROTOCOL_11N = 4, WIFI_PROTOCOL_LR = 8 };

typedef struct {
    signed rssi : 8;
} wifi_pkt_rx_ctrl_t;

esp_err_t esp_wifi_start(void);
esp_err_t esp_wifi_stop(void);
esp_err_t esp_wifi_scan_stop(void);
esp_err_t esp_wifi_disconnect(void);
esp_err_t esp_wifi_get_mac(wifi_interface_t interface, uint8_t mac[6]);
esp_err_t esp_wifi_get_ps(wifi_ps_type_t *type);
esp_err_t esp_wifi_set_ps(wifi_ps_type_t type);
esp_err_t esp_wifi_get_protocol(wifi_interface_t interface, uint8_t *protocols);
esp_err_t esp_wifi_set_protocol(wifi_interface_t interface, uint8_t protocols);
esp_err_t esp_wifi_get_channel(uint8_t *channel, wifi_second_chan_t *second);
esp_err_t esp_wifi_set_channel(uint8_t channel, wifi_second_chan_t second);
esp_err_t esp_wifi_get_max_tx_power(int8_t *qdbm);
esp_err_t esp_wifi_set_max_tx_power(int8_t qdbm);

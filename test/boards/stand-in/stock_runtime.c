// The stock runtime's side of each wrapped function. The linker wraps only calls between object files, so
// these stand apart from their callers in board.c, as they do upstream.

#include <stdio.h>
#include <string.h>

#include "stand_in.h"

static bool connected;

bool jd_tcpsock_is_available(void) {
    return false;
}

int jd_tcpsock_new(const char *host, int port) {
    printf("stock new %s %d\n", host, port);
    connected = true;
    return 0;
}

int jd_tcpsock_write(const void *bytes, unsigned size) {
    if (!connected)
        return -10;
    printf("stock write ");
    print_hex(bytes, size);
    printf("\n");
    return 0;
}

void jd_tcpsock_close(void) {
    if (connected)
        printf("stock close\n");
    connected = false;
}

void jd_tcpsock_process(void) {
    if (connected)
        printf("stock process\n");
}

int jd_wifi_start_scan(void) {
    stand_in.scanning_until_us = INT64_MAX;
    return 0;
}

int jd_wifi_connect(const char *ssid, const char *password) {
    printf("stock join %s %s\n", ssid, password);
    stand_in.joined_until_us = INT64_MAX;
    return 0;
}

int jd_wifi_disconnect(void) {
    stand_in_rule(stand_in_wifi_is_started(), "the runtime aborts if it cannot disconnect");
    printf("stock leave\n");
    return 0;
}

uint64_t tim_get_micros(void) {
    return (uint64_t)stand_in.now_us;
}

int jd_status_handle_packet(uint8_t *packet) {
    stand_in.led_lit = packet[16] || packet[17] || packet[18];
    printf("stock control ");
    print_hex(packet + 16, packet[12]);
    printf("\n");
    return 1;
}

// The software cipher only shows what it was given.
void jd_aes_ccm_encrypt(const uint8_t *key, const uint8_t *nonce, uint8_t *tag, unsigned tag_bytes,
                        uint8_t *text, unsigned size) {
    (void)key, (void)nonce;
    memset(tag, 0, tag_bytes);
    printf("stock encrypt ");
    print_hex(text, size);
    printf("\n");
}

int jd_aes_ccm_decrypt(const uint8_t *key, const uint8_t *nonce, uint8_t *tag, unsigned tag_bytes,
                       uint8_t *text, unsigned size) {
    (void)key, (void)nonce;
    printf("stock decrypt ");
    print_hex(text, size);
    print_hex(tag, tag_bytes);
    printf("\n");
    return 0;
}

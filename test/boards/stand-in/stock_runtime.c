// The stock runtime's side of each wrapped function. The linker wraps only calls between object files, so
// these stand apart from their callers in board.c, as they do upstream.

#include <stdio.h>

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

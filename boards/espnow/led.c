#include "led.h"

#include "records.h"
#include "runtime.h"

// Offsets in a Jacdac packet, and its control service's command.
enum { PACKET_SIZE = 12, PACKET_COMMAND = 14, PACKET_RED = 16, PACKET_GREEN = 17 };
enum { SET_STATUS_LIGHT = 0x84, SET_STATUS_LIGHT_BYTES = 4 };

enum {
    LED_TYPE_WS2812 = 1,
    // It is sent its colour in the background: 24 bits and a pause, in about 80 us.
    WS2812_SETTLE_US = 150,
};

void mp_led_darken(void) {
    jd_rgb_set(0, 0, 0);
    target_wait_us(WS2812_SETTLE_US);
}

static void swap_red_and_green(uint8_t *packet) {
    uint8_t red = packet[PACKET_RED];
    packet[PACKET_RED] = packet[PACKET_GREEN];
    packet[PACKET_GREEN] = red;
}

// A WS2812 takes green first, and the runtime sends it red first. The function that does so cannot be
// wrapped, since its caller's file has a weak definition of it, so the colours are swapped on their way in.
int __wrap_jd_status_handle_packet(uint8_t *packet) {
    bool swap = get_u16(packet + PACKET_COMMAND) == SET_STATUS_LIGHT &&
                packet[PACKET_SIZE] >= SET_STATUS_LIGHT_BYTES &&
                dcfg_get_i32("led.type", 0) == LED_TYPE_WS2812;
    if (swap)
        swap_red_and_green(packet);
    int handled = __real_jd_status_handle_packet(packet);
    if (swap)
        swap_red_and_green(packet); // others read the packet after this
    return handled;
}

// What a program does on a board besides using the socket: its timer, its clock, its cipher and the LED.

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "runtime.h"
#include "stand_in.h"

uint32_t jd_max_sleep;

static struct {
    bool set, paused;
    int64_t at_ms;
} timer;

static int led_type;

static int64_t millis(void) {
    return (int64_t)(tim_get_micros() / 1000);
}

void stand_in_run_program(void) {
    if (timer.set && !timer.paused && timer.at_ms <= millis()) {
        timer.set = false;
        printf("timer %" PRId64 "\n", stand_in.now_us);
    }
    int64_t left_ms = timer.set ? timer.at_ms - millis() : 10;
    jd_max_sleep = 1000 * (uint32_t)(left_ms < 0 ? 0 : left_ms > 10 ? 10 : left_ms);
}

int32_t dcfg_get_i32(const char *key, int32_t otherwise) {
    return strcmp(key, "led.type") == 0 && led_type ? led_type : otherwise;
}

void jd_rgb_set(uint8_t red, uint8_t green, uint8_t blue) {
    stand_in.led_lit = red || green || blue;
}

void target_wait_us(uint32_t us) {
    (void)us;
}

// KEY NONCE TAG_BYTES TEXT; to decrypt, the text ends with its tag. As the VM does, it works in place.
static void crypt(bool encrypt) {
    static uint8_t key[32], nonce[13], text[1024];
    stand_in_hex(key);
    stand_in_hex(nonce);
    unsigned tag_bytes = (unsigned)stand_in_number();
    unsigned size = (unsigned)stand_in_hex(text);
    if (encrypt) {
        jd_aes_ccm_encrypt(key, nonce, text + size, tag_bytes, text, size);
        size += tag_bytes;
    } else {
        size -= tag_bytes;
        if (jd_aes_ccm_decrypt(key, nonce, text + size, tag_bytes, text, size)) {
            printf("mismatch\n");
            return;
        }
    }
    printf("text ");
    print_hex(text, size);
    printf("\n");
}

static void send_control_packet(void) {
    uint8_t packet[256];
    size_t size = stand_in_hex(packet);
    jd_status_handle_packet(packet);
    printf("packet ");
    print_hex(packet, size);
    printf("\n");
}

static bool obey(const char *command) {
    if (IS("timer")) {
        timer.set = true;
        timer.at_ms = millis() + stand_in_number();
        jdesp_wake_main();
    } else if (IS("pause")) {
        timer.paused = true;
    } else if (IS("millis")) {
        printf("returned %" PRId64 "\n", millis());
    } else if (IS("encrypt") || IS("decrypt")) {
        crypt(IS("encrypt"));
    } else if (IS("led-type")) {
        led_type = stand_in_number();
    } else if (IS("control")) {
        send_control_packet();
    } else {
        return false;
    }
    return true;
}

__attribute__((constructor)) static void add_commands(void) {
    stand_in_add_commands(obey);
}

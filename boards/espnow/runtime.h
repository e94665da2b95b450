// What the bridge uses of the DeviceScript runtime. Its own headers are on no other component's include path.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { JD_CONN_EV_OPEN = 1, JD_CONN_EV_ERROR = 3, JD_CONN_EV_MESSAGE = 4 };

// Passes an event to the program. For the main task only. An error makes it call jd_tcpsock_close.
void jd_tcpsock_on_event(unsigned event, const void *data, unsigned size);

// Has the main loop run soon, and not at its next 10 ms tick. For any task.
void jdesp_wake_main(void);

// How long the program's timers can wait, in us, as of this turn of the main loop: 10 ms at most.
extern uint32_t jd_max_sleep;

// A number from the board's definition.
int32_t dcfg_get_i32(const char *key, int32_t otherwise);

// Sets the status LED now, whatever its kind.
void jd_rgb_set(uint8_t red, uint8_t green, uint8_t blue);

void target_wait_us(uint32_t us);

// The running program; NULL while there is none.
struct devs_ctx *devsmgr_get_ctx(void);

// Writes a line to the board's console.
__attribute__((format(printf, 1, 2))) void jd_dmesg(const char *format, ...);

// With --wrap=NAME, the runtime's calls of NAME reach __wrap_NAME, and __real_NAME is the original.
#define WRAPPED(result, name, parameters)                                                                    \
    result __real_##name parameters;                                                                         \
    result __wrap_##name parameters

WRAPPED(bool, jd_tcpsock_is_available, (void));
WRAPPED(int, jd_tcpsock_new, (const char *host, int port));
WRAPPED(int, jd_tcpsock_write, (const void *bytes, unsigned size));
WRAPPED(void, jd_tcpsock_close, (void));
WRAPPED(void, jd_tcpsock_process, (void));
WRAPPED(int, jd_wifi_start_scan, (void));
WRAPPED(int, jd_wifi_connect, (const char *ssid, const char *password));
WRAPPED(int, jd_wifi_disconnect, (void));
WRAPPED(uint64_t, tim_get_micros, (void));
WRAPPED(int, jd_status_handle_packet, (uint8_t *packet));
WRAPPED(void, jd_aes_ccm_encrypt,
        (const uint8_t *key, const uint8_t *nonce, uint8_t *tag, unsigned tag_bytes, uint8_t *text,
         unsigned size));
WRAPPED(int, jd_aes_ccm_decrypt,
        (const uint8_t *key, const uint8_t *nonce, uint8_t *tag, unsigned tag_bytes, uint8_t *text,
         unsigned size));

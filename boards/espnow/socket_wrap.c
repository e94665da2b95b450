// Takes over the runtime's one socket for the host "espnow", and passes every other host through.

#include <string.h>

#include "bridge.h"
#include "clock.h"
#include "module.h"
#include "runtime.h"
#include "sdkconfig.h"

// At ESP-IDF's default, -Og, a node needs a third more time for each frame than the simulator says.
#if !CONFIG_COMPILER_OPTIMIZATION_PERF
#error "Add CONFIG_COMPILER_OPTIMIZATION_PERF=y to boards/sdkconfig.common, and run make clean"
#endif

static const char RADIO_HOST[] = "espnow";

static enum { CLOSED, OPENING, OPEN } radio_socket;

static void close_radio(void) {
    radio_socket = CLOSED;
    mp_bridge_close();
}

static void tell_program(unsigned event, const void *data, size_t size) {
    jd_tcpsock_on_event(event, data, (unsigned)size);
    jdesp_wake_main(); // the event only starts a fiber, which runs in the next turn of the loop
}

// The VM asks before it names the host, so the answer must suit the radio, which needs no access point.
// Any other host then fails in the runtime's own connect, if Wi-Fi has not joined.
bool __wrap_jd_tcpsock_is_available(void) {
    return true;
}

int __wrap_jd_tcpsock_new(const char *host, int port) {
    if (strcmp(host, RADIO_HOST) != 0) {
        close_radio();
        return __real_jd_tcpsock_new(host, port);
    }
    __real_jd_tcpsock_close();
    mp_bridge_open(port);
    radio_socket = OPENING;
    jdesp_wake_main();
    return 0;
}

// The program's send throws on any refusal, so the radio takes every write, and answers in records.
int __wrap_jd_tcpsock_write(const void *bytes, unsigned size) {
    if (radio_socket == CLOSED)
        return __real_jd_tcpsock_write(bytes, size);
    mp_bridge_write(bytes, size, mp_now_ms());
    return 0;
}

void __wrap_jd_tcpsock_close(void) {
    close_radio();
    __real_jd_tcpsock_close();
}

static void poll_radio(void) {
    mp_output_t output = mp_bridge_poll(mp_now_ms());
    if (output.error) {
        jd_dmesg("! espnow: %s", output.error);
        close_radio();
        tell_program(JD_CONN_EV_ERROR, output.error, strlen(output.error));
    } else if (radio_socket == OPENING) {
        radio_socket = OPEN;
        tell_program(JD_CONN_EV_OPEN, NULL, 0);
    }
    if (radio_socket == OPEN && output.size > 0)
        tell_program(JD_CONN_EV_MESSAGE, output.bytes, output.size);
}

// The main loop calls this once a turn, after the program has run.
void __wrap_jd_tcpsock_process(void) {
    __real_jd_tcpsock_process();

    // The runtime closes nothing when a program ends, and the next one may want Wi-Fi.
    if (radio_socket != CLOSED && !devsmgr_get_ctx())
        close_radio();
    for (const mp_module_t *const *module = mp_modules; *module; module++)
        (*module)->poll(mp_now_ms());
    if (radio_socket != CLOSED)
        poll_radio();
    mp_clock_set_alarm();
}

// A scan or a join takes the radio off the mesh's channel. The runtime takes a refusal calmly, and tries
// again every ten seconds, so both come back by themselves once the radio socket is closed.
int __wrap_jd_wifi_start_scan(void) {
    return radio_socket == CLOSED ? __real_jd_wifi_start_scan() : -1;
}

int __wrap_jd_wifi_connect(const char *ssid, const char *password) {
    return radio_socket == CLOSED ? __real_jd_wifi_connect(ssid, password) : -1;
}

// The bridge has left any access point already, and the runtime would abort on finding Wi-Fi powered down.
int __wrap_jd_wifi_disconnect(void) {
    return radio_socket == CLOSED ? __real_jd_wifi_disconnect() : 0;
}

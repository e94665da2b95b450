// What board.c, which takes the tests' commands, can see and do to the stand-ins.
#pragma once

#include "esp_now.h"

typedef struct {
    int64_t now_us;
    uint8_t mac[6];
    // Until then a scan or a join is still winding down; INT64_MAX until it is told to stop.
    int64_t scanning_until_us, joined_until_us;
    int no_mem_sends; // how many sends fail for want of memory; negative for all, until Wi-Fi restarts
    int no_mem_peers;
    int failed_sends;
    int wifi_start_us;
    bool led_lit;
    bool program_running;
} stand_in_t;

extern stand_in_t stand_in;

// Aborts if the bridge has not kept it.
void stand_in_rule(bool kept, const char *words);

bool stand_in_wifi_is_started(void);

// Moves time on to the first timer that is due by then, and fires it. Returns false if there is none.
bool stand_in_fire_timer(int64_t until_us);
// Sets the time, as if the main loop had ticked all along and found nothing to do.
void stand_in_jump_to(int64_t us);
// Returns when the test has let that time come. Until then it takes commands, but runs nothing.
void stand_in_stand_still_until(int64_t us);

// The VM's part of a turn of the main loop.
void stand_in_run_program(void);

// As the Wi-Fi task.
void stand_in_hear(const uint8_t mac[6], int rssi_dbm, const uint8_t *payload, size_t size);
void stand_in_report(bool acked);

// Lets another stand-in take commands of its own: `obey` says whether it knew the command, and reads the
// rest of the line with the three functions below. Call this from an __attribute__((constructor)).
void stand_in_add_commands(bool (*obey)(const char *command));
#define IS(name) (strcmp(command, name) == 0)
const char *stand_in_word(void);
int stand_in_number(void);
size_t stand_in_hex(uint8_t *into);

void stand_in_print_state(void);
void print_hex(const void *bytes, size_t size);

// The runtime's own names, as its callers know them.
bool jd_tcpsock_is_available(void);
int jd_tcpsock_new(const char *host, int port);
int jd_tcpsock_write(const void *bytes, unsigned size);
void jd_tcpsock_close(void);
void jd_tcpsock_process(void);
int jd_wifi_start_scan(void);
int jd_wifi_connect(const char *ssid, const char *password);
int jd_wifi_disconnect(void);
uint64_t tim_get_micros(void);
int jd_status_handle_packet(uint8_t *packet);
void jd_aes_ccm_encrypt(const uint8_t *key, const uint8_t *nonce, uint8_t *tag, unsigned tag_bytes,
                        uint8_t *text, unsigned size);
int jd_aes_ccm_decrypt(const uint8_t *key, const uint8_t *nonce, uint8_t *tag, unsigned tag_bytes,
                       uint8_t *text, unsigned size);

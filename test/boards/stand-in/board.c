// One board, as a process: the real bridge between the stand-ins. It plays the VM, the main loop and the air
// at a test's word. Each line of input is a command; the answer is any number of lines, then a full stop.

#include <pthread.h>
#include <sched.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "esp_task_wdt.h"
#include "esp_timer.h"
#include "runtime.h"
#include "stand_in.h"

static uint8_t bytes[1 << 16];
static atomic_bool woken, bursting;
static int64_t until_us; // how far the test has let time go
static bool asleep, busy;
static int turns, ticks;

void print_hex(const void *data, size_t size) {
    for (size_t i = 0; i < size; i++)
        printf("%02x", ((const uint8_t *)data)[i]);
}

void jd_tcpsock_on_event(unsigned event, const void *data, unsigned size) {
    if (event == JD_CONN_EV_OPEN) {
        printf("open\n");
    } else if (event == JD_CONN_EV_ERROR) {
        jd_tcpsock_close(); // before it reads the text, as the VM does
        printf("error %.*s\n", (int)size, (const char *)data);
    } else {
        printf("data ");
        print_hex(data, size);
        printf("\n");
    }
}

void jdesp_wake_main(void) {
    woken = true;
}

struct devs_ctx *devsmgr_get_ctx(void) {
    return stand_in.program_running ? (struct devs_ctx *)&stand_in : NULL;
}

void jd_dmesg(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    printf("console ");
    vprintf(format, arguments);
    printf("\n");
    va_end(arguments);
}

const char *stand_in_word(void) {
    const char *next = strtok(NULL, " \n");
    return next ? next : "";
}

int stand_in_number(void) {
    return atoi(stand_in_word());
}

size_t stand_in_hex(uint8_t *into) {
    const char *text = stand_in_word();
    size_t size = strlen(text) / 2;
    for (size_t i = 0; i < size; i++)
        into[i] = (uint8_t)strtol((char[]){text[2 * i], text[2 * i + 1], 0}, NULL, 16);
    return size;
}

static void run_while_woken(void) {
    while (!busy && atomic_exchange(&woken, false)) {
        turns++;
        stand_in_rule(esp_task_wdt_reset() == ESP_OK, "the runtime aborts if it cannot feed the watchdog");
        stand_in_run_program();
        jd_tcpsock_process();
    }
}

// Frame i is its number, then (i % 200) copies of that number's low byte.
static void *hear_burst(void *count) {
    uint8_t frame[204];
    for (uint32_t i = 0; i < *(uint32_t *)count; i++) {
        memset(frame, (uint8_t)i, sizeof frame);
        memcpy(frame, &i, sizeof i);
        stand_in_hear(stand_in.mac, -50, frame, sizeof i + i % 200);
        if (i % 24 == 0)
            sched_yield();
    }
    bursting = false;
    return NULL;
}

static void burst(uint32_t count) {
    pthread_t wifi_task;
    bursting = true;
    if (pthread_create(&wifi_task, NULL, hear_burst, &count) != 0)
        abort();
    while (bursting) {
        run_while_woken();
        sched_yield();
    }
    pthread_join(wifi_task, NULL);
}

static bool (*other_commands[8])(const char *command);
static size_t other_count;

void stand_in_add_commands(bool (*obey)(const char *command)) {
    other_commands[other_count++] = obey;
}

static void obey(const char *command) {
    if (IS("mac")) {
        stand_in_hex(stand_in.mac);
    } else if (IS("available")) {
        printf("returned %d\n", jd_tcpsock_is_available());
    } else if (IS("connect")) {
        const char *host = stand_in_word();
        printf("returned %d\n", jd_tcpsock_new(host, stand_in_number()));
    } else if (IS("write")) {
        stand_in_rule(!asleep, "no program runs while the chip sleeps");
        size_t size = stand_in_hex(bytes);
        printf("returned %d\n", jd_tcpsock_write(bytes, (unsigned)size));
        woken = true; // on a board the VM runs in the same turn of the loop, just before the socket
    } else if (IS("close")) {
        jd_tcpsock_close();
    } else if (IS("scan")) {
        printf("returned %d\n", jd_wifi_start_scan());
    } else if (IS("join")) {
        printf("returned %d\n", jd_wifi_connect("home", "secret"));
    } else if (IS("leave")) {
        printf("returned %d\n", jd_wifi_disconnect());
    } else if (IS("program")) {
        stand_in.program_running = stand_in_number();
    } else if (IS("time")) {
        until_us = atoll(stand_in_word());
        if (!asleep)
            stand_in_jump_to(until_us);
        woken = true;
    } else if (IS("pass")) { // unlike "time", it runs the loop only when a timer or an event does
        until_us = stand_in.now_us + atoll(stand_in_word());
    } else if (IS("busy")) { // the program computes for that long, and on until "idle"
        busy = true;
        until_us = stand_in.now_us + stand_in_number();
    } else if (IS("idle")) {
        busy = false;
    } else if (IS("turns")) {
        printf("returned %d\n", turns);
    } else if (IS("ticks")) {
        printf("returned %d\n", ticks);
    } else if (IS("wifi-start-takes")) {
        stand_in.wifi_start_us = stand_in_number();
    } else if (IS("hear")) {
        uint8_t mac[6];
        stand_in_hex(mac);
        int rssi_dbm = stand_in_number();
        size_t size = stand_in_hex(bytes);
        stand_in_hear(mac, rssi_dbm, bytes, size);
    } else if (IS("burst")) {
        burst((uint32_t)stand_in_number());
    } else if (IS("report")) {
        stand_in_report(stand_in_number());
    } else if (IS("no-mem-sends")) {
        stand_in.no_mem_sends = stand_in_number();
    } else if (IS("no-mem-peers")) {
        stand_in.no_mem_peers = stand_in_number();
    } else if (IS("failed-sends")) {
        stand_in.failed_sends = stand_in_number();
    } else if (IS("state")) {
        stand_in_print_state();
    } else {
        for (size_t i = 0; i < other_count; i++)
            if (other_commands[i](command))
                return;
        abort();
    }
}

static void take_command(void) {
    static char *line;
    static size_t capacity;
    if (getline(&line, &capacity, stdin) <= 0)
        exit(0);
    obey(strtok(line, " \n"));
}

static void end_answer(void) {
    printf(".\n");
    fflush(stdout);
}

void stand_in_stand_still_until(int64_t us) {
    for (asleep = true; until_us < us; take_command()) {
        if (stand_in.now_us < until_us)
            stand_in.now_us = until_us;
        end_answer();
    }
    asleep = false;
    stand_in.now_us = us;
}

static void on_tick(void *unused) {
    (void)unused;
    ticks++;
    jdesp_wake_main();
}

int main(void) {
    // The runtime leaves skip_unhandled_events uninitialised. This is the worse case.
    esp_timer_handle_t tick;
    esp_timer_create(&(esp_timer_create_args_t){.callback = on_tick, .name = "10ms"}, &tick);
    esp_timer_start_periodic(tick, 10000);
    for (;;) {
        take_command();
        do
            run_while_woken();
        while (stand_in_fire_timer(until_us));
        if (stand_in.now_us < until_us)
            stand_in.now_us = until_us;
        end_answer();
    }
}

#include "clock.h"

#include <string.h>

#include "esp_timer.h"
#include "runtime.h"

WRAPPED(esp_err_t, esp_timer_create, (const esp_timer_create_args_t *args, esp_timer_handle_t *timer));

enum { US_PER_MS = 1000, TICK_MS = 10 };

// What the runtime calls the timer that ticks its main loop.
static const char TICK_NAME[] = "10ms";

static uint64_t hidden_us;

static struct {
    bool wanted;
    uint32_t at_ms;
    uint32_t program_due_ms;
    esp_timer_handle_t timer;
} wake;

uint32_t mp_now_ms(void) {
    return (uint32_t)(esp_timer_get_time() / US_PER_MS);
}

void mp_wake_at(uint32_t at_ms) {
    if (!wake.wanted || (int32_t)(at_ms - wake.at_ms) < 0)
        wake.at_ms = at_ms;
    wake.wanted = true;
}

// The VM says how long it can wait, but the runtime's ESP32 port never looks.
static void wake_for_program(uint32_t now_ms) {
    if (jd_max_sleep == 0) {
        // A program that a debugger has paused is due for ever, and must not starve the tasks below this one.
        mp_wake_at(wake.program_due_ms == now_ms ? now_ms + 1 : now_ms);
        wake.program_due_ms = now_ms;
    } else if (jd_max_sleep < TICK_MS * US_PER_MS) {
        mp_wake_at(now_ms + (jd_max_sleep + US_PER_MS - 1) / US_PER_MS);
    }
}

static void on_alarm(void *unused) {
    (void)unused;
    jdesp_wake_main();
}

void mp_clock_set_alarm(void) {
    static const esp_timer_create_args_t ALARM = {.callback = on_alarm, .name = "espnow"};
    if (!wake.timer && __real_esp_timer_create(&ALARM, &wake.timer) != ESP_OK)
        return; // the ticks remain

    int64_t now_us = esp_timer_get_time();
    uint32_t now_ms = (uint32_t)(now_us / US_PER_MS);
    wake_for_program(now_ms);
    int32_t left_ms = wake.wanted ? (int32_t)(wake.at_ms - now_ms) : INT32_MAX;
    wake.wanted = false;

    esp_timer_stop(wake.timer);
    if (left_ms <= 0)
        jdesp_wake_main();
    else if (left_ms <= TICK_MS) // both clocks count whole milliseconds from boot
        esp_timer_start_once(wake.timer, (uint64_t)(left_ms * US_PER_MS - now_us % US_PER_MS));
}

void mp_clock_hide(uint32_t ms) {
    hidden_us += (uint64_t)ms * US_PER_MS;
}

uint64_t __wrap_tim_get_micros(void) {
    return __real_tim_get_micros() - hidden_us;
}

// The runtime leaves this flag uninitialised. If it is clear, ESP-IDF replays every tick that a sleep has
// missed: 6,000 for a minute.
esp_err_t __wrap_esp_timer_create(const esp_timer_create_args_t *args, esp_timer_handle_t *timer) {
    if (!args || !args->name || strcmp(args->name, TICK_NAME) != 0)
        return __real_esp_timer_create(args, timer);
    esp_timer_create_args_t skipping = *args;
    skipping.skip_unhandled_events = true;
    return __real_esp_timer_create(&skipping, timer);
}

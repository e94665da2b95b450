#include "sleep.h"

#include <stddef.h>

#include "clock.h"
#include "esp_sleep.h"
#include "esp_task_wdt.h"
#include "led.h"

enum {
    // The runtime must see some time pass, or it answers a read of a sensor from a cache of 500 ms. After 2 s
    // it takes the board's own services for gone, and after 36 minutes its comparisons of times fail.
    SHOWN_MS = 1000,
    // ESP-IDF refuses a sleep that is shorter than going to sleep and waking.
    SHORTEST_MS = 2,
};

static uint32_t stop_chip(uint32_t ms) {
    mp_led_darken();
    // The watchdog restarts the board after 5 s. Its clock should stop with the chip, but is not known to.
    bool watched = esp_task_wdt_delete(NULL) == ESP_OK;
    uint32_t from_ms = mp_now_ms();
    if (esp_sleep_enable_timer_wakeup((uint64_t)ms * 1000) == ESP_OK)
        esp_light_sleep_start();
    uint32_t stopped_ms = mp_now_ms() - from_ms;
    if (watched)
        esp_task_wdt_add(NULL);
    return stopped_ms;
}

bool mp_sleep(mp_sleep_t *sleep) {
    if (!sleep->begun)
        sleep->began_ms = mp_now_ms();
    sleep->begun = true;

    uint32_t passed_ms = mp_now_ms() - sleep->began_ms;
    if (passed_ms < sleep->asked_ms && sleep->asked_ms - passed_ms >= SHORTEST_MS) {
        sleep->stopped_ms += stop_chip(sleep->asked_ms - passed_ms);
        uint32_t hidden_ms = sleep->stopped_ms > SHOWN_MS ? sleep->stopped_ms - SHOWN_MS : 0;
        mp_clock_hide(hidden_ms - sleep->hidden_ms);
        sleep->hidden_ms = hidden_ms;
    }
    sleep->slept_ms = mp_now_ms() - sleep->began_ms;
    if (sleep->slept_ms >= sleep->asked_ms)
        return true;
    mp_wake_at(sleep->began_ms + sleep->asked_ms);
    return false;
}

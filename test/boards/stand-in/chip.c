// A stand-in for ESP-IDF's timers, light sleep and task watchdog, and for faults of the AES engine.

#include <stdio.h>
#include <string.h>

#include "esp_sleep.h"
#include "esp_task_wdt.h"
#include "esp_timer.h"
#include "mbedtls/aes.h"
#include "stand_in.h"

enum { MAX_TIMERS = 4, WATCHDOG_US = 5000000, SHORTEST_SLEEP_US = 1500 };

static struct esp_timer {
    esp_timer_create_args_t args;
    bool armed;
    int64_t at_us, period_us;
} timers[MAX_TIMERS];
static size_t timer_count;

static struct {
    bool on;
    int64_t fed_us;
} watchdog = {.on = true};

static int64_t wakeup_us;
static int rejected_sleeps, early_wake_us, engine_calls, failing_engine_call;

int64_t esp_timer_get_time(void) {
    return stand_in.now_us;
}

esp_err_t esp_timer_create(const esp_timer_create_args_t *args, esp_timer_handle_t *timer) {
    stand_in_rule(timer_count < MAX_TIMERS, "create each timer once");
    *timer = &timers[timer_count++];
    (*timer)->args = *args;
    return ESP_OK;
}

static esp_err_t arm(esp_timer_handle_t timer, uint64_t us, uint64_t period_us) {
    if (timer->armed)
        return ESP_ERR_INVALID_STATE;
    timer->armed = true;
    timer->at_us = stand_in.now_us + (int64_t)us;
    timer->period_us = (int64_t)period_us;
    return ESP_OK;
}

esp_err_t esp_timer_start_once(esp_timer_handle_t timer, uint64_t timeout_us) {
    return arm(timer, timeout_us, 0);
}

esp_err_t esp_timer_start_periodic(esp_timer_handle_t timer, uint64_t period_us) {
    return arm(timer, period_us, period_us);
}

esp_err_t esp_timer_stop(esp_timer_handle_t timer) {
    bool was_armed = timer->armed;
    timer->armed = false;
    return was_armed ? ESP_OK : ESP_ERR_INVALID_STATE;
}

bool stand_in_fire_timer(int64_t until_us) {
    struct esp_timer *first = NULL;
    for (struct esp_timer *timer = timers; timer < timers + timer_count; timer++)
        if (timer->armed && timer->at_us <= until_us && (!first || timer->at_us < first->at_us))
            first = timer;
    if (!first)
        return false;
    if (stand_in.now_us < first->at_us)
        stand_in.now_us = first->at_us;
    first->armed = first->period_us > 0;
    bool skip = first->args.skip_unhandled_events && stand_in.now_us - first->at_us >= 2 * first->period_us;
    first->at_us = (skip ? stand_in.now_us : first->at_us) + first->period_us;
    first->args.callback(first->args.arg);
    return true;
}

void stand_in_jump_to(int64_t us) {
    stand_in.now_us = watchdog.fed_us = us;
    for (struct esp_timer *timer = timers; timer < timers + timer_count; timer++)
        if (timer->period_us > 0)
            timer->at_us = us + timer->period_us;
}

// It counts on through sleep, which is the worse of the two things that a chip might do.
static void check_watchdog(void) {
    stand_in_rule(!watchdog.on || stand_in.now_us - watchdog.fed_us < WATCHDOG_US, "feed the watchdog");
}

esp_err_t esp_task_wdt_add(void *task) {
    if (task || watchdog.on)
        return ESP_ERR_INVALID_ARG;
    watchdog.on = true;
    watchdog.fed_us = stand_in.now_us;
    return ESP_OK;
}

esp_err_t esp_task_wdt_delete(void *task) {
    if (task || !watchdog.on)
        return ESP_ERR_NOT_FOUND;
    watchdog.on = false;
    return ESP_OK;
}

esp_err_t esp_task_wdt_reset(void) {
    check_watchdog();
    watchdog.fed_us = stand_in.now_us;
    return watchdog.on ? ESP_OK : ESP_ERR_NOT_FOUND;
}

esp_err_t esp_sleep_enable_timer_wakeup(uint64_t us) {
    wakeup_us = (int64_t)us;
    return ESP_OK;
}

esp_err_t esp_light_sleep_start(void) {
    stand_in_rule(!stand_in_wifi_is_started(), "stop Wi-Fi before light sleep");
    stand_in_rule(!stand_in.led_lit, "put the LED out before sleep");
    if (wakeup_us < SHORTEST_SLEEP_US)
        return ESP_ERR_INVALID_ARG;
    if (rejected_sleeps > 0 && rejected_sleeps--)
        return ESP_ERR_INVALID_STATE;
    printf("asleep\n");
    stand_in_stand_still_until(stand_in.now_us + wakeup_us - early_wake_us);
    early_wake_us = 0;
    check_watchdog();
    printf("awake\n");
    return ESP_OK;
}

// As ESP-IDF's does when it finds no memory for its DMA descriptors, a call that fails wipes its output.
static bool engine_fails(unsigned char *output, size_t size) {
    if (++engine_calls != failing_engine_call)
        return false;
    memset(output, 0, size);
    return true;
}

__typeof__(mbedtls_aes_crypt_cbc) __real_mbedtls_aes_crypt_cbc, __wrap_mbedtls_aes_crypt_cbc;
__typeof__(mbedtls_aes_crypt_ctr) __real_mbedtls_aes_crypt_ctr, __wrap_mbedtls_aes_crypt_ctr;

int __wrap_mbedtls_aes_crypt_cbc(mbedtls_aes_context *aes, int mode, size_t size, unsigned char iv[16],
                                 const unsigned char *input, unsigned char *output) {
    return engine_fails(output, size) ? -1 : __real_mbedtls_aes_crypt_cbc(aes, mode, size, iv, input, output);
}

int __wrap_mbedtls_aes_crypt_ctr(mbedtls_aes_context *aes, size_t size, size_t *offset,
                                 unsigned char counter[16], unsigned char spare[16],
                                 const unsigned char *input, unsigned char *output) {
    if (engine_fails(output, size))
        return -1;
    return __real_mbedtls_aes_crypt_ctr(aes, size, offset, counter, spare, input, output);
}

static bool obey(const char *command) {
    if (IS("rejected-sleeps"))
        rejected_sleeps = stand_in_number();
    else if (IS("wake-early"))
        early_wake_us = stand_in_number();
    else if (IS("fail-engine-call"))
        failing_engine_call = engine_calls + stand_in_number();
    else if (IS("engine-calls"))
        printf("returned %d\n", engine_calls);
    else
        return false;
    return true;
}

__attribute__((constructor)) static void add_commands(void) {
    stand_in_add_commands(obey);
}

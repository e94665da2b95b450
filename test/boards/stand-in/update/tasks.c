// One task at a time, which runs at once unless a test holds it back.

#include <stdlib.h>
#include <string.h>

#include "freertos/task.h"
#include "stand_in.h"

static bool holding;
static void (*waiting)(void *);
static void *waiting_argument;

static void run_waiting(void) {
    void (*run)(void *) = waiting;
    waiting = NULL;
    if (run)
        run(waiting_argument);
}

BaseType_t xTaskCreate(void (*run)(void *), const char *name, uint32_t stack_bytes, void *argument,
                       UBaseType_t priority, TaskHandle_t *task) {
    (void)name, (void)stack_bytes, (void)priority, (void)task;
    if (waiting)
        abort();
    waiting = run;
    waiting_argument = argument;
    if (!holding)
        run_waiting();
    return pdPASS;
}

void vTaskDelete(TaskHandle_t task) {
    (void)task;
}

static bool obey(const char *command) {
    if (strcmp(command, "hold-tasks") != 0)
        return false;
    holding = stand_in_number();
    if (!holding)
        run_waiting();
    return true;
}

__attribute__((constructor)) static void add_commands(void) {
    stand_in_add_commands(obey);
}

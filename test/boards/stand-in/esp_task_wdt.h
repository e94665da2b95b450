#pragma once

#include "esp_err.h"

// The task is NULL for the one that calls.
esp_err_t esp_task_wdt_add(void *task);
esp_err_t esp_task_wdt_delete(void *task);
esp_err_t esp_task_wdt_reset(void);

#pragma once

#include "FreeRTOS.h"

typedef struct task *TaskHandle_t;

BaseType_t xTaskCreate(void (*run)(void *), const char *name, uint32_t stack_bytes, void *argument,
                       UBaseType_t priority, TaskHandle_t *task);
void vTaskDelete(TaskHandle_t task);

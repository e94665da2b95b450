// The bridge's time, the runtime's, and the alarm that runs the main loop between its 10 ms ticks.
#pragma once

#include <stdint.h>

// Since boot, sleep included. It wraps after 49 days, so compare only differences. For any task.
uint32_t mp_now_ms(void);

// Asks for a turn of the main loop at that time. Each turn must ask anew.
void mp_wake_at(uint32_t at_ms);

// Ends a turn: sets the alarm for the first of those times and of the program's timers.
void mp_clock_set_alarm(void);

// Takes this much off the runtime's clock, which must not have been read since that time began to pass.
void mp_clock_hide(uint32_t ms);

// The board's status LED, which the runtime drives.
#pragma once

// An LED holds its colour while the chip sleeps, and would draw many times what the chip does.
void mp_led_darken(void);

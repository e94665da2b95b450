// The frames that the Wi-Fi task has heard and the main task has not yet passed on.
// One task puts and one takes, so there is no lock, and the Wi-Fi task never waits.
#pragma once

#include "radio.h"

// When it is full, the newest frame is dropped and counted. A guess, which costs 4 KiB.
enum { MP_INBOX_FRAMES = 16 };

// For the Wi-Fi task.
void mp_inbox_put(const uint8_t mac[MP_MAC_BYTES], int8_t rssi_dbm, const uint8_t *payload, size_t size);

// The oldest frame, which stays valid until mp_inbox_pop; NULL if there is none.
// The Wi-Fi task may ask too, only to learn whether there is one.
const mp_frame_t *mp_inbox_peek(void);
void mp_inbox_pop(void);

// Frames dropped since mp_inbox_clear.
uint32_t mp_inbox_dropped(void);
void mp_inbox_clear(void);

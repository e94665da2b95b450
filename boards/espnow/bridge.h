// The radio's end of the radio socket: records in, records out. It knows nothing of routing.
#pragma once

#include <stddef.h>
#include <stdint.h>

// What one poll has for the program. With an error, the socket is finished and must be closed.
typedef struct {
    const char *error;
    const uint8_t *bytes; // valid until the next call into the bridge
    size_t size;
} mp_output_t;

// Begins a new connection, and ends any other: a restarted program never closes its old one.
void mp_bridge_open(int channel);
void mp_bridge_close(void);

// Takes any piece of the program's byte stream. A fault in it comes out of the next poll.
void mp_bridge_write(const uint8_t *bytes, size_t size, uint32_t now_ms);

mp_output_t mp_bridge_poll(uint32_t now_ms);

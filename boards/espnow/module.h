// How a part of the bridge that is not the radio, such as the program slots, joins the radio socket.
// modules.c lists them. Everything here runs in the main task, and times count sleep.
#pragma once

#include <stddef.h>
#include <stdint.h>

// A longer record of a module's type ends the connection.
enum { MP_MODULE_RECORD_BYTES = 1056 };

typedef struct {
    // It takes the program's records of these types, both included.
    uint8_t first_type, last_type;
    // Its bits of Ready's capabilities; 0 if it cannot work on this board.
    uint16_t (*capabilities)(void);
    // A whole record, from its length field on, and only after Ready.
    // Returns NULL, or a fault that ends the connection.
    const char *(*take)(const uint8_t *record, size_t size, uint32_t now_ms);
    // Each turn of the main loop from boot on, even with the socket closed or no program running.
    void (*poll)(uint32_t now_ms);
    // The connection has ended, and the records that had not gone up are lost. May be NULL.
    void (*closed)(void);
} mp_module_t;

// Ends with NULL.
extern const mp_module_t *const mp_modules[];

// A zeroed record of `size` bytes in all, with its length and type filled in, which goes up in this turn of
// the loop. NULL before Ready, or if the turn's 1,024 bytes are used up: try again at the next poll.
uint8_t *mp_bridge_add_record(uint8_t type, size_t size);

// The store's flash, as NOR flash behaves: erasing sets a sector's bits, and programming only clears bits.
// The power can fail in the middle of either. Each is printed, for a test to count.

#include "nor_flash.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "stand_in.h"
#include "update/store.h"

// What is done of the write that the power cuts short.
typedef enum { WHOLE, NOTHING, FIRST_HALF, LAST_HALF, SOME_BITS } tear_t;

static int writes_left = -1;
static tear_t planned_tear;
static bool is_off;

uint8_t *stand_in_store(void) {
    static uint8_t blank[STORE_BYTES], *store;
    const char *file = getenv("STORE_FILE");
    if (!store && file)
        store = mmap(NULL, STORE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, open(file, O_RDWR), 0);
    if (store == MAP_FAILED)
        abort();
    return store ? store : (store = memset(blank, 0xff, sizeof blank));
}

static uint8_t bits_done(tear_t tear, size_t index, size_t size) {
    if (tear == SOME_BITS)
        return (uint8_t)(index * 151 + 77);
    return tear == WHOLE || tear == (index < size / 2 ? FIRST_HALF : LAST_HALF) ? 0xff : 0;
}

// With no `from`, it erases.
static void write_flash(uint8_t *to, const uint8_t *from, size_t size) {
    size_t offset = (size_t)(to - stand_in_store());
    bool is_from_flash = from && from >= stand_in_store() && from < stand_in_store() + STORE_BYTES;
    if (offset < DIRECTORY_BYTES || offset + size > STORE_BYTES || is_from_flash)
        abort();
    if (is_off)
        return;
    is_off = writes_left-- == 0;
    printf("%s %zu\n", is_off ? "cut" : from ? "programmed" : "erased", offset);
    for (size_t i = 0; i < size; i++) {
        uint8_t done = bits_done(is_off ? planned_tear : WHOLE, i, size);
        to[i] = from ? (uint8_t)(to[i] & (from[i] | ~done)) : (uint8_t)(to[i] | done);
    }
}

void flash_erase(void *page) {
    if (((uint8_t *)page - stand_in_store()) % SECTOR_BYTES != 0)
        abort();
    write_flash(page, NULL, SECTOR_BYTES);
}

void flash_program(void *to, const void *from, uint32_t size) {
    write_flash(to, from, size);
}

// A test starts another process in this one's place.
void target_reset(void) {
    if (!is_off)
        printf("reset\n");
    is_off = true;
}

static bool obey(const char *command) {
    uint8_t *store = stand_in_store();
    if (strcmp(command, "cut-power") == 0) {
        writes_left = stand_in_number();
        planned_tear = (tear_t)stand_in_number();
    } else if (strcmp(command, "boot") == 0) {
        const uint8_t *program = jd_settings_get_large("*prog", NULL);
        printf("runs %td\n", program ? program - store : -1);
        jdesp_wake_main();
    } else if (strcmp(command, "deploy") == 0) {
        jd_settings_prep_large("*prog", (unsigned)stand_in_number());
    } else if (strcmp(command, "panic") == 0) {
        devs_panic_handler(stand_in_number());
        jdesp_wake_main();
    } else {
        return false;
    }
    return true;
}

__attribute__((constructor)) static void add_commands(void) {
    stand_in_add_commands(obey);
}

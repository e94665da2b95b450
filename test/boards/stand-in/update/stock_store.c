// The stock runtime's side of its store, as far as reading a directory that has never been compacted.
// The linker wraps only calls between object files, so these stand apart from their callers.

#include <string.h>

#include "nor_flash.h"
#include "update/store.h"

enum { FIRST_ENTRY = 24 };

typedef struct {
    char key[16];
    uint32_t offset, size;
} entry_t;

static const entry_t *find(const char *key) {
    const entry_t *found = NULL;
    for (const entry_t *entry = (const void *)(stand_in_store() + FIRST_ENTRY); ~entry->offset; entry++)
        if (strcmp(entry->key, key) == 0)
            found = entry;
    return found;
}

int jd_settings_get_bin(const char *key, void *into, unsigned space) {
    const entry_t *entry = find(key);
    if (entry && entry->size <= space)
        memcpy(into, stand_in_store() + entry->offset, entry->size);
    return entry ? (int)entry->size : -2;
}

const void *jd_settings_get_large(const char *key, unsigned *size) {
    const entry_t *entry = find(key);
    if (entry && size)
        *size = entry->size;
    return entry ? stand_in_store() + entry->offset : NULL;
}

// A store's only blob always gets its first pages. Here they keep their bytes, as if those were deployed.
void *jd_settings_prep_large(const char *key, unsigned size) {
    (void)key, (void)size;
    return stand_in_store() + DIRECTORY_BYTES;
}

void devs_panic_handler(int code) {
    (void)code;
}

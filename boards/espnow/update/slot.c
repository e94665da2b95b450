#include "slot.h"

#include <string.h>

#include "records.h"
#include "store.h"

enum { LABEL_SEAL = MP_MANIFEST_MAX_BYTES, LABEL_MARKS = LABEL_SEAL + MP_DIGEST_BYTES, MARK_BYTES = 8 };
enum { ERASED = 0xff, SLOTS = 2 };
// In the header that the runtime puts before a program.
enum { PROGRAM_HASH = 12 };

// Neither all ones nor all zeros, since a page that is being erased may pass through both.
#define MARKED {0x5a, 0xa5, 0x5a, 0xa5, 0x5a, 0xa5, 0x5a, 0xa5}

_Static_assert(LABEL_MARKS + (MARK_VOID + 1) * MARK_BYTES <= MP_PAGE_BYTES, "the marks fit the label");

static const uint8_t *sealed_manifest(const uint8_t *label) {
    return mp_manifest_is_whole(label) && mp_has_digest(label, LABEL_SEAL, label + LABEL_SEAL) ? label : NULL;
}

static const uint8_t *place_of(const mp_slot_t *slot, mp_mark_t mark) {
    return slot->label + LABEL_MARKS + mark * MARK_BYTES;
}

mp_slot_t mp_slot_open(const uint8_t *first, unsigned index) {
    const uint8_t *label = first + SLOTS * MP_SLOT_BYTES + index * MP_PAGE_BYTES;
    return (mp_slot_t){first + index * MP_SLOT_BYTES, label, sealed_manifest(label)};
}

uint32_t mp_slot_serial(const mp_slot_t *slot) {
    return slot->manifest ? mp_manifest_serial(slot->manifest) : 0;
}

uint32_t mp_slot_version(const mp_slot_t *slot) {
    return get_u32(slot->program + PROGRAM_HASH);
}

bool mp_slot_has(const mp_slot_t *slot, mp_mark_t mark) {
    const uint8_t marked[MARK_BYTES] = MARKED;
    return slot->manifest && memcmp(place_of(slot, mark), marked, MARK_BYTES) == 0;
}

void mp_slot_mark(const mp_slot_t *slot, mp_mark_t mark) {
    uint8_t marked[MARK_BYTES] = MARKED;
    if (slot->manifest && !mp_slot_has(slot, mark))
        flash_program((void *)place_of(slot, mark), marked, MARK_BYTES);
}

const uint8_t *mp_slot_page(const mp_slot_t *slot, unsigned page) {
    return page == 0 ? slot->label : slot->program + (page - 1) * MP_PAGE_BYTES;
}

void mp_slot_relabel(mp_slot_t *slot, uint8_t manifest[MP_PAGE_BYTES]) {
    size_t size = mp_manifest_page_size(manifest, 0);
    memset(manifest + size, ERASED, MP_PAGE_BYTES - size);
    if (!mp_digest(manifest, LABEL_SEAL, manifest + LABEL_SEAL))
        return;
    flash_erase((void *)slot->label);
    flash_program((void *)slot->label, manifest, LABEL_MARKS);
    slot->manifest = sealed_manifest(slot->label);
}

void mp_slot_write(const mp_slot_t *slot, unsigned page, const uint8_t *bytes) {
    void *to = (void *)mp_slot_page(slot, page);
    flash_erase(to);
    flash_program(to, bytes, (uint32_t)mp_manifest_page_size(slot->manifest, page));
}

#include "updates.h"

#include <string.h>

#include "boot.h"
#include "records.h"
#include "staging.h"

enum { LAST_TYPE = 0x1f, NOBODY = 0xffff };

// Answers go up from the poll, which can wait for work to end and for room.
static struct {
    uint16_t node;
    bool owes_state, owes_piece;
    uint8_t read[PIECE_COUNT];
} session = {.node = NOBODY};

static mp_phase_t phase(void) {
    const mp_slot_t *slot = mp_staging_slot();
    if (!slot || mp_staging_held() < mp_manifest_pages(slot->manifest))
        return PHASE_LACKING;
    if (slot == &mp_boot.running)
        return mp_boot.on_trial ? PHASE_ON_TRIAL : PHASE_UPDATED;
    if (mp_slot_has(slot, MARK_THREW))
        return PHASE_THREW;
    if (mp_slot_has(slot, MARK_UNHEARD))
        return PHASE_UNHEARD;
    if (mp_slot_has(slot, MARK_ARMED))
        return PHASE_KEPT_RESTARTING;
    mp_part_t part = mp_manifest_part_of(slot->manifest, session.node);
    if (part == PART_NONE)
        return PHASE_CARRYING;
    bool is_new = mp_slot_version(slot) != mp_slot_version(&mp_boot.running);
    return part == PART_ORDERED && is_new ? PHASE_DUE : PHASE_OFFERED;
}

static bool add_state(void) {
    const mp_slot_t *slot = mp_staging_slot();
    uint8_t *record = mp_bridge_add_record(RECORD_STATE, STATE_END);
    if (!record)
        return false;
    put_u32(record + STATE_SERIAL, mp_staging_serial());
    record[STATE_HELD] = (uint8_t)mp_staging_held();
    record[STATE_PAGES] = slot ? (uint8_t)mp_manifest_pages(slot->manifest) : 0;
    record[STATE_PHASE] = (uint8_t)phase();
    record[STATE_REFUSAL] = (uint8_t)mp_staging_take_refusal();
    put_u16(record + STATE_HOME, slot ? mp_manifest_home(slot->manifest) : NOBODY);
    put_u32(record + STATE_VERSION, mp_slot_version(&mp_boot.running));
    return true;
}

static bool add_piece(const uint8_t *read) {
    const mp_slot_t *slot = mp_staging_slot();
    unsigned page = read[PIECE_PAGE];
    size_t offset = (size_t)read[PIECE_INDEX] * MP_PIECE_BYTES;
    bool is_held = get_u32(read + PIECE_SERIAL) == mp_staging_serial() && page < mp_staging_held();
    size_t page_size = is_held ? mp_manifest_page_size(slot->manifest, page) : 0;
    size_t rest = offset < page_size ? page_size - offset : 0;
    size_t size = rest < MP_PIECE_BYTES ? rest : MP_PIECE_BYTES;

    uint8_t *record = mp_bridge_add_record(RECORD_PIECE, PIECE_BYTES + size);
    if (!record)
        return false;
    memcpy(record + PIECE_SERIAL, read + PIECE_SERIAL, PIECE_COUNT - PIECE_SERIAL);
    if (size > 0) {
        record[PIECE_COUNT] = (uint8_t)((page_size + MP_PIECE_BYTES - 1) / MP_PIECE_BYTES);
        memcpy(record + PIECE_BYTES, mp_slot_page(slot, page) + offset, size);
    }
    return true;
}

static size_t least_size(uint8_t type) {
    switch (type) {
    case RECORD_INQUIRE:
        return INQUIRE_END;
    case RECORD_STAGE:
        return PIECE_BYTES;
    case RECORD_COMMIT:
        return COMMIT_END;
    case RECORD_READ:
        return PIECE_COUNT;
    default:
        return 0;
    }
}

static const char *take(const uint8_t *record, size_t size, uint32_t now_ms) {
    (void)now_ms;
    if (!mp_boot.has_slots)
        return NULL;
    if (size < least_size(record[AT_TYPE]))
        return "a short record for the program slots";
    switch (record[AT_TYPE]) {
    case RECORD_STAGE:
        mp_staging_put((size_t)record[PIECE_INDEX] * MP_PIECE_BYTES, record + PIECE_BYTES,
                       size - PIECE_BYTES);
        return NULL;
    case RECORD_READ:
        memcpy(session.read, record, sizeof session.read);
        session.owes_piece = true;
        return NULL;
    case RECORD_INQUIRE:
        session.node = get_u16(record + INQUIRE_NODE);
        break;
    case RECORD_COMMIT:
        mp_staging_commit(record[COMMIT_PAGE]);
        break;
    case RECORD_INSTALL:
        if (phase() == PHASE_DUE)
            mp_boot_install();
        break;
    case RECORD_CONFIRM:
        mp_boot_confirm();
        break;
    default:
        return NULL;
    }
    session.owes_state = true;
    return NULL;
}

static void poll(uint32_t now_ms) {
    if (!mp_boot.has_slots)
        return;
    mp_boot_poll(now_ms);
    if (session.owes_piece)
        session.owes_piece = !add_piece(session.read);
    if (!mp_staging_work() && session.owes_state)
        session.owes_state = !add_state();
}

static uint16_t capabilities(void) {
    return mp_boot.has_slots ? CAPABILITY_UPDATES : 0;
}

static void closed(void) {
    session.owes_state = session.owes_piece = false;
}

const mp_module_t mp_updates = {RECORD_INQUIRE, LAST_TYPE, capabilities, take, poll, closed};

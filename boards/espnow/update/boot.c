#include "boot.h"

#include <string.h>

#include "records.h"
#include "staging.h"
#include "store.h"

// From boot. A program confirms itself after half a minute, and may need some more to find a voucher.
enum { TRIAL_MS = 120000 };
// The setting that `mpmesh flash` writes. Programs' own settings begin with a colon, so none can replace it.
static const char OWNER_SETTING[] = "mp_owner";
enum { OWNER_SERIAL = MP_PUBLIC_KEY_BYTES, OWNER_END = OWNER_SERIAL + 4 };

static const char PROGRAM_BLOB[] = "*prog";

mp_boot_t mp_boot;
static bool threw;

static unsigned boots_of(const mp_slot_t *slot) {
    unsigned boots = 0;
    while (boots < MP_TRIAL_BOOTS && mp_slot_has(slot, MARK_FIRST_BOOT + boots))
        boots++;
    return boots;
}

static bool may_run(const mp_slot_t *slot) {
    if (mp_slot_has(slot, MARK_THREW) || mp_slot_has(slot, MARK_UNHEARD) || mp_slot_has(slot, MARK_VOID))
        return false;
    return mp_slot_has(slot, MARK_CONFIRMED) ||
           (mp_slot_has(slot, MARK_ARMED) && boots_of(slot) < MP_TRIAL_BOOTS);
}

// The newest program that may run; with none, the one from USB, which stays until another is confirmed.
static void mount(const uint8_t *flashed, unsigned size) {
    uint8_t owner[OWNER_END];
    mp_boot = (mp_boot_t){.running.program = flashed};
    if (!flashed || size > MP_SLOT_BYTES ||
        jd_settings_get_bin(OWNER_SETTING, owner, sizeof owner) != OWNER_END)
        return;
    mp_boot.has_slots = true;
    memcpy(mp_boot.public_key, owner, MP_PUBLIC_KEY_BYTES);
    mp_boot.flashed_serial = get_u32(owner + OWNER_SERIAL);

    mp_slot_t first = mp_slot_open(flashed, 0), second = mp_slot_open(flashed, 1);
    bool runs_second =
        may_run(&second) && (!may_run(&first) || mp_slot_serial(&second) > mp_slot_serial(&first));
    mp_boot.running = runs_second ? second : first;
    mp_boot.idle = runs_second ? first : second;
    mp_boot.on_trial = may_run(&mp_boot.running) && !mp_slot_has(&mp_boot.running, MARK_CONFIRMED);
    if (mp_boot.on_trial) {
        mp_slot_mark(&mp_boot.running, MARK_FIRST_BOOT + boots_of(&mp_boot.running));
        jd_dmesg("* update: a new program is on trial");
    }
    mp_staging_review();
}

const void *__wrap_jd_settings_get_large(const char *key, unsigned *size) {
    if (strcmp(key, PROGRAM_BLOB) != 0)
        return __real_jd_settings_get_large(key, size);
    unsigned flashed_size = 0;
    const uint8_t *flashed = __real_jd_settings_get_large(key, &flashed_size);
    mount(flashed, flashed_size);
    if (size)
        *size = mp_boot.running.program == flashed ? flashed_size : MP_SLOT_BYTES;
    return mp_boot.running.program;
}

// The labels stay, for their serial numbers: a deployment must not open the way to an older release.
void *__wrap_jd_settings_prep_large(const char *key, unsigned size) {
    if (strcmp(key, PROGRAM_BLOB) != 0)
        return __real_jd_settings_prep_large(key, size);
    mp_slot_mark(&mp_boot.idle, MARK_VOID);
    mp_slot_mark(&mp_boot.running, MARK_VOID);
    void *deployed = __real_jd_settings_prep_large(key, size);
    mount(deployed, size);
    return deployed;
}

void __wrap_devs_panic_handler(int code) {
    threw = threw || code != 0;
    __real_devs_panic_handler(code);
}

void mp_boot_install(void) {
    mp_slot_mark(&mp_boot.idle, MARK_ARMED);
    target_reset();
}

void mp_boot_confirm(void) {
    if (!mp_boot.on_trial || threw)
        return;
    mp_slot_mark(&mp_boot.running, MARK_CONFIRMED);
    mp_boot.on_trial = false;
}

void mp_boot_poll(uint32_t now_ms) {
    if (!mp_boot.on_trial || (!threw && now_ms < TRIAL_MS))
        return;
    jd_dmesg("! update: the new program %s; back to the old one", threw ? "threw" : "did not reach the mesh");
    mp_slot_mark(&mp_boot.running, threw ? MARK_THREW : MARK_UNHEARD);
    mp_boot.on_trial = false;
    target_reset();
}

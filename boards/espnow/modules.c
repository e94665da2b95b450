#include "module.h"
#include "update/updates.h"

const mp_module_t *const mp_modules[] = {
    &mp_updates,
    NULL,
};

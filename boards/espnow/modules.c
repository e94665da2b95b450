#include "module.h"

const mp_module_t *const mp_modules[] = {
    NULL,
};

// The program slots' end of the radio socket.
#pragma once

#include "module.h"

extern const mp_module_t mp_updates;

// The stand-in plays the ESP-IDF 5 release that -DSTAND_IN_IDF_MINOR names.
#pragma once

#define ESP_IDF_VERSION_VAL(major, minor, patch) ((major) * 0x10000 + (minor) * 0x100 + (patch))
#define ESP_IDF_VERSION ESP_IDF_VERSION_VAL(5, STAND_IN_IDF_MINOR, 7)

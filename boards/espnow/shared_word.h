// A word that the main task and the Wi-Fi task both use. Loads and stores must be enough, since the C3 has
// no atomic read-modify-write. Whatever was written before a store is there after the load that sees it.
#pragma once

#include <stdatomic.h>
#include <stdint.h>

typedef _Atomic uint32_t mp_shared_word_t;

static inline uint32_t mp_load(mp_shared_word_t *word) {
    return atomic_load_explicit(word, memory_order_acquire);
}

static inline void mp_store(mp_shared_word_t *word, uint32_t value) {
    atomic_store_explicit(word, value, memory_order_release);
}

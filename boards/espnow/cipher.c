// The runtime's AES-256-CCM, on the chip's AES engine.
//
// mbedtls_ccm would set the engine up anew for each block: a lock, the key, DMA descriptors from the heap.
// CCM is a CBC pass for the tag and a CTR pass for the text (RFC 3610), so two calls do a whole frame.

#include <string.h>

#include "mbedtls/aes.h"
#include "runtime.h"

enum {
    BLOCK = 16,
    KEY_BITS = 256,
    NONCE_BYTES = 13,
    LENGTH_BYTES = 2,
    // Room for any frame. Longer texts are left to the runtime's software.
    MAX_TEXT_BYTES = 256,
};

// A first block, then the text, padded with zeros. The engine reads whole words, and only from internal RAM.
typedef struct {
    _Alignas(uint32_t) uint8_t first[BLOCK];
    uint8_t text[MAX_TEXT_BYTES];
} blocks_t;

// Only the main task comes here, and its stack is small.
static mbedtls_aes_context aes;
static blocks_t plain, sealed, chained;

static size_t bytes_with_first_block(size_t size) {
    return BLOCK + (size + BLOCK - 1) / BLOCK * BLOCK;
}

static void fill_block(uint8_t block[BLOCK], unsigned flags, const uint8_t *nonce, size_t number) {
    block[0] = (uint8_t)(flags | (LENGTH_BYTES - 1));
    memcpy(block + 1, nonce, NONCE_BYTES);
    block[BLOCK - 2] = (uint8_t)(number >> 8);
    block[BLOCK - 1] = (uint8_t)number;
}

// Puts the tag of plain.text, not yet encrypted, in plain.first.
static bool authenticate(const uint8_t *nonce, unsigned tag_bytes, size_t size) {
    _Alignas(uint32_t) uint8_t chain[BLOCK] = {0};
    size_t bytes = bytes_with_first_block(size);
    fill_block(plain.first, (tag_bytes - 2) / 2 * 8, nonce, size);
    memset(plain.text + size, 0, bytes - BLOCK - size);
    uint8_t *output = (uint8_t *)&chained;
    if (mbedtls_aes_crypt_cbc(&aes, MBEDTLS_AES_ENCRYPT, bytes, chain, (uint8_t *)&plain, output))
        return false;
    memcpy(plain.first, output + bytes - BLOCK, BLOCK);
    return true;
}

// Encrypts or decrypts: the tag under counter 0, and the text from 1 on.
static bool apply_keystream(const uint8_t *nonce, const blocks_t *from, blocks_t *to, size_t size) {
    _Alignas(uint32_t) uint8_t counter[BLOCK], spare[BLOCK];
    size_t offset = 0;
    fill_block(counter, 0, nonce, 0);
    return !mbedtls_aes_crypt_ctr(&aes, bytes_with_first_block(size), &offset, counter, spare,
                                  (const uint8_t *)from, (uint8_t *)to);
}

static bool begin(const uint8_t *key, unsigned tag_bytes, size_t size) {
    mbedtls_aes_init(&aes);
    return size <= MAX_TEXT_BYTES && tag_bytes <= BLOCK && !mbedtls_aes_setkey_enc(&aes, key, KEY_BITS);
}

// The engine can fail for want of memory. The caller's bytes are untouched until it is known not to have.
void __wrap_jd_aes_ccm_encrypt(const uint8_t *key, const uint8_t *nonce, uint8_t *tag, unsigned tag_bytes,
                               uint8_t *text, unsigned size) {
    bool done = begin(key, tag_bytes, size);
    if (done) {
        memcpy(plain.text, text, size);
        done = authenticate(nonce, tag_bytes, size) && apply_keystream(nonce, &plain, &sealed, size);
    }
    mbedtls_aes_free(&aes);
    if (!done) {
        __real_jd_aes_ccm_encrypt(key, nonce, tag, tag_bytes, text, size);
        return;
    }
    memcpy(text, sealed.text, size);
    memcpy(tag, sealed.first, tag_bytes);
}

// Returns 0 if the tag is right, and takes as long if it is not.
int __wrap_jd_aes_ccm_decrypt(const uint8_t *key, const uint8_t *nonce, uint8_t *tag, unsigned tag_bytes,
                              uint8_t *text, unsigned size) {
    uint8_t claimed[BLOCK];
    bool done = begin(key, tag_bytes, size);
    if (done) {
        memcpy(sealed.first, tag, tag_bytes);
        memcpy(sealed.text, text, size);
        done = apply_keystream(nonce, &sealed, &plain, size);
        memcpy(claimed, plain.first, BLOCK);
        done = done && authenticate(nonce, tag_bytes, size);
    }
    mbedtls_aes_free(&aes);
    if (!done)
        return __real_jd_aes_ccm_decrypt(key, nonce, tag, tag_bytes, text, size);
    memcpy(text, plain.text, size);
    int difference = 0;
    for (unsigned i = 0; i < tag_bytes; i++)
        difference |= claimed[i] ^ plain.first[i];
    return difference;
}

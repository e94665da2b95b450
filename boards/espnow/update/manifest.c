#include "manifest.h"

#include <string.h>

#include "mbedtls/md.h"
#include "records.h"

// Then come a digest for each page of the program, the ranges of targets, and the signature.
enum { AT_SERIAL = 4, AT_PROGRAM_BYTES = 8, AT_HOME = 12, AT_RANGES = 14, AT_ORDERS = 16, AT_DIGESTS = 18 };
enum { RANGE_FIRST = 0, RANGE_LAST = 2, RANGE_END = 4 };

static const char MAGIC[AT_SERIAL] = {'M', 'P', 'U', '1'};

static size_t ranges_start(const uint8_t *manifest) {
    return AT_DIGESTS + (mp_manifest_pages(manifest) - 1) * MP_DIGEST_BYTES;
}

bool mp_manifest_is_whole(const uint8_t *manifest) {
    uint32_t size = get_u32(manifest + AT_PROGRAM_BYTES);
    return memcmp(manifest, MAGIC, sizeof MAGIC) == 0 && size > 0 && size <= MP_SLOT_BYTES &&
           mp_manifest_page_size(manifest, 0) <= MP_MANIFEST_MAX_BYTES;
}

uint32_t mp_manifest_serial(const uint8_t *manifest) {
    return get_u32(manifest + AT_SERIAL);
}

uint16_t mp_manifest_home(const uint8_t *manifest) {
    return get_u16(manifest + AT_HOME);
}

// The first ranges are orders, and the rest offers.
mp_part_t mp_manifest_part_of(const uint8_t *manifest, uint16_t node) {
    const uint8_t *range = manifest + ranges_start(manifest);
    for (unsigned index = 0; index < get_u16(manifest + AT_RANGES); index++, range += RANGE_END)
        if (get_u16(range + RANGE_FIRST) <= node && node <= get_u16(range + RANGE_LAST))
            return index < get_u16(manifest + AT_ORDERS) ? PART_ORDERED : PART_OFFERED;
    return PART_NONE;
}

unsigned mp_manifest_pages(const uint8_t *manifest) {
    return (unsigned)(1 + (get_u32(manifest + AT_PROGRAM_BYTES) + MP_PAGE_BYTES - 1) / MP_PAGE_BYTES);
}

size_t mp_manifest_page_size(const uint8_t *manifest, unsigned page) {
    size_t ranges = get_u16(manifest + AT_RANGES);
    if (page == 0)
        return ranges_start(manifest) + ranges * RANGE_END + MP_SIGNATURE_BYTES;
    size_t rest = get_u32(manifest + AT_PROGRAM_BYTES) - (page - 1) * MP_PAGE_BYTES;
    return rest < MP_PAGE_BYTES ? rest : MP_PAGE_BYTES;
}

bool mp_manifest_matches(const uint8_t *manifest, unsigned page, const uint8_t *bytes) {
    const uint8_t *digest = manifest + AT_DIGESTS + (page - 1) * MP_DIGEST_BYTES;
    return mp_has_digest(bytes, mp_manifest_page_size(manifest, page), digest);
}

bool mp_digest(const uint8_t *bytes, size_t size, uint8_t digest[MP_DIGEST_BYTES]) {
    return mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), bytes, size, digest) == 0;
}

bool mp_has_digest(const uint8_t *bytes, size_t size, const uint8_t digest[MP_DIGEST_BYTES]) {
    uint8_t actual[MP_DIGEST_BYTES];
    return mp_digest(bytes, size, actual) && memcmp(actual, digest, sizeof actual) == 0;
}

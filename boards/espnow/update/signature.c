#include "signature.h"

#include <stdatomic.h>

#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "manifest.h"
#include "mbedtls/ecdsa.h"
#include "runtime.h"

// The stack is a guess: what ESP-IDF's examples give a task that makes a whole TLS connection.
enum { STACK_BYTES = 8192, JUST_ABOVE_IDLE = 1 };
enum { SCALAR_BYTES = MP_SIGNATURE_BYTES / 2 };

static struct {
    const uint8_t *key, *signature;
    uint8_t digest[MP_DIGEST_BYTES];
    atomic_int verdict;
} check;

static mp_signature_t verify(void) {
    mbedtls_ecp_group curve;
    mbedtls_ecp_point key;
    mbedtls_mpi r, s;
    mbedtls_ecp_group_init(&curve);
    mbedtls_ecp_point_init(&key);
    mbedtls_mpi_init(&r);
    mbedtls_mpi_init(&s);

    int error = mbedtls_ecp_group_load(&curve, MBEDTLS_ECP_DP_SECP256R1);
    if (!error)
        error = mbedtls_ecp_point_read_binary(&curve, &key, check.key, MP_PUBLIC_KEY_BYTES);
    if (!error)
        error = mbedtls_mpi_read_binary(&r, check.signature, SCALAR_BYTES);
    if (!error)
        error = mbedtls_mpi_read_binary(&s, check.signature + SCALAR_BYTES, SCALAR_BYTES);
    if (!error)
        error = mbedtls_ecdsa_verify(&curve, check.digest, sizeof check.digest, &key, &r, &s);

    mbedtls_mpi_free(&s);
    mbedtls_mpi_free(&r);
    mbedtls_ecp_point_free(&key);
    mbedtls_ecp_group_free(&curve);
    if (error == MBEDTLS_ERR_MPI_ALLOC_FAILED || error == MBEDTLS_ERR_ECP_ALLOC_FAILED)
        return SIGNATURE_NO_MEMORY;
    return error ? SIGNATURE_BAD : SIGNATURE_GOOD;
}

static void run_check(void *unused) {
    (void)unused;
    atomic_store_explicit(&check.verdict, verify(), memory_order_release);
    jdesp_wake_main();
    vTaskDelete(NULL);
}

void mp_signature_check(const uint8_t *manifest, const uint8_t key[MP_PUBLIC_KEY_BYTES]) {
    size_t signed_size = mp_manifest_page_size(manifest, 0) - MP_SIGNATURE_BYTES;
    check.key = key;
    check.signature = manifest + signed_size;
    atomic_store_explicit(&check.verdict, SIGNATURE_PENDING, memory_order_relaxed);
    if (!mp_digest(manifest, signed_size, check.digest) ||
        xTaskCreate(run_check, "signature", STACK_BYTES, NULL, JUST_ABOVE_IDLE, NULL) != pdPASS)
        atomic_store_explicit(&check.verdict, SIGNATURE_NO_MEMORY, memory_order_relaxed);
}

mp_signature_t mp_signature_verdict(void) {
    return (mp_signature_t)atomic_load_explicit(&check.verdict, memory_order_acquire);
}

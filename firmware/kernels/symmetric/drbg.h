/* HMAC_DRBG (SP 800-90A), as RFC 6979 uses it for nonces. */
#ifndef GC_KERNELS_SYMMETRIC_DRBG_H
#define GC_KERNELS_SYMMETRIC_DRBG_H

#include <stdbool.h>

#include "kernels/numbers/bytes.h"
#include "kernels/symmetric/hash.h"

/* Secret: wipe it after use. */
typedef struct {
    gc_hmac keyed;
    uint8_t value[GC_MAX_DIGEST_BYTES];
    bool used;
} gc_drbg;

/* The seed is the concatenation of the parts. */
void gc_drbg_init(gc_drbg *drbg, const gc_hash_algorithm *hash, const gc_bytes *parts,
                  size_t count);

void gc_drbg_generate(uint8_t *output, size_t size, gc_drbg *drbg);

#endif

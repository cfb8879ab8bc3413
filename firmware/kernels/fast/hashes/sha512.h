/* SHA-512 with the vector registers that every 64-bit processor has. */
#ifndef GC_KERNELS_FAST_HASHES_SHA512_H
#define GC_KERNELS_FAST_HASHES_SHA512_H

#include "kernels/symmetric/hash.h"

void gc_sha512_compress(gc_hash_state *state, const uint8_t *block);

/* The same with RORX, on x86-64. */
void gc_sha512_compress_bmi2(gc_hash_state *state, const uint8_t *block);

#endif

/* SHA-256 with the vector registers that every 64-bit processor has. */
#ifndef GC_KERNELS_FAST_HASHES_SHA256_H
#define GC_KERNELS_FAST_HASHES_SHA256_H

#include "kernels/symmetric/hash.h"

void gc_sha256_compress(gc_hash_state *state, const uint8_t *block);

#endif

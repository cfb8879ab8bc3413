/* SHA-256's compression function with the x86 SHA extensions. */
#ifndef GC_KERNELS_FAST_HASHES_SHA256_X86_H
#define GC_KERNELS_FAST_HASHES_SHA256_X86_H

#include "kernels/symmetric/hash.h"

void gc_sha256_compress_x86(gc_hash_state *state, const uint8_t *block);

#endif

/* Kupyna's permutations with AVX2 or NEON. No branch or address depends on the state. */
#ifndef GC_KERNELS_FAST_KUPYNA_VECTOR_H
#define GC_KERNELS_FAST_KUPYNA_VECTOR_H

#include "kernels/symmetric/dstu_hash.h"

/* As gc_dstu_hash_init, with those instructions if this build and this processor have them. */
void gc_fast_dstu_hash_init(gc_dstu_hash *hash, gc_dstu_hash_id id, const uint8_t *sbox);

#endif

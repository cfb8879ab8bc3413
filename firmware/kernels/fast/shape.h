/* A shape is the arithmetic for all fields of one size, compiled with that size as a constant. */
#ifndef GC_KERNELS_FAST_SHAPE_H
#define GC_KERNELS_FAST_SHAPE_H

#include "kernels/curve.h"

typedef struct {
    size_t limbs;
    size_t tail_limbs;      /* the most that a binary field's `tail` may have */
    gc_field_methods field; /* what is null stays portable */
    gc_group_methods group; /* likewise; multiply_base needs a base table */
} gc_shape;

void gc_sha256_compress_x86(gc_hash_state *state, const uint8_t *block);

#endif

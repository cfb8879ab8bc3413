/* A linear map on GF(2^m), laid out for vector registers. */
#ifndef GC_KERNELS_FAST_MATRIX_H
#define GC_KERNELS_FAST_MATRIX_H

#include "kernels/numbers/limbs.h"

/* Row i is the image of bit i, and has as many words as the field's routines take. Rows come in
 * groups of four: the first word of each, then the second of each, and so on. */
typedef struct {
    gc_limb limb[(GC_MAX_FIELD_BITS / 4 + 1) * 4 * GC_LIMBS + 4];
} gc_fast_matrix;

/* The first group lies at a multiple of 32 bytes, so a matrix cannot be moved. */
static inline gc_limb *gc_fast_matrix_start(const gc_fast_matrix *matrix)
{
    const size_t skipped = (0 - (uintptr_t)matrix->limb) % 32 / sizeof(gc_limb);
    return (gc_limb *)&matrix->limb[skipped];
}

#endif

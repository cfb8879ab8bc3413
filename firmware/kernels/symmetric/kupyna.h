/* The two permutations of Kupyna (DSTU 7564). Use them through dstu_hash.h. */
#ifndef GC_KERNELS_SYMMETRIC_KUPYNA_H
#define GC_KERNELS_SYMMETRIC_KUPYNA_H

#include "kernels/symmetric/columns.h"

/* Permutes two states of 8 or 16 columns, given as bytes: `x` by the permutation whose constants
 * are xored in, and `y` by the one whose constants are added. */
typedef void gc_kupyna_permutations(uint8_t *x, uint8_t *y, size_t columns);

gc_kupyna_permutations gc_kupyna_permute;

static inline size_t gc_kupyna_rounds(size_t columns)
{
    return columns == GC_MAX_COLUMNS ? 14 : 10;
}

/* How far a row rotates. */
static inline uint8_t gc_kupyna_places(size_t row, size_t columns)
{
    return (uint8_t)(row == 7 && columns == GC_MAX_COLUMNS ? 11 : row);
}

#endif

/* Scalars as odd digits, and tables of a point's odd multiples.
 *
 * k, or n - k if k is even, is the sum of d_i 32^i with every d_i odd and in -31 .. 31. So no digit
 * is 0; and until the last digit is in, no partial sum can equal a term or its negative modulo n.
 * Only the last addition may turn out to be a doubling. docs/arithmetic.md has the argument.
 */
#ifndef GC_KERNELS_FAST_COMB_H
#define GC_KERNELS_FAST_COMB_H

#include "kernels/curve.h"

enum {
    GC_COMB_BITS = 5,
    GC_COMB_ENTRIES = 16, /* in a row: P, 3P, ... 31P, each as two coordinates side by side */
    GC_COMB_MAX_DIGITS = GC_MAX_FIELD_BITS / GC_COMB_BITS + 1,
    GC_COMB_MAX_LIMBS = GC_COMB_MAX_DIGITS * GC_COMB_ENTRIES * 2 * GC_LIMBS_FOR(GC_MAX_FIELD_BITS),
};

/* Secret, but for the count. The digits' sum is k itself: n - k has its signs reversed. */
typedef struct {
    size_t count;
    uint8_t entry[GC_COMB_MAX_DIGITS];    /* (|d| - 1) / 2 */
    uint8_t negative[GC_COMB_MAX_DIGITS]; /* 0 or 1 */
} gc_comb_digits;

/* For k in 1 .. n - 1. */
void gc_comb_recode(gc_comb_digits *digits, const gc_number *k, const gc_curve *curve);

/* Row i has the odd multiples of 32^i G: as (x, y) or, on a binary curve, (x, x + y / x). */
void gc_comb_fill_var(gc_limb *table, const gc_curve *curve);

/* Copies an entry of `width` limbs, having read the whole row. */
static inline void gc_comb_select(gc_limb *restrict r, const gc_limb *restrict row, gc_limb entry,
                                  size_t width)
{
    for (size_t j = 0; j < width; j++) {
        r[j] = 0;
    }
    for (gc_limb i = 0; i < GC_COMB_ENTRIES; i++) {
        const gc_limb chosen = gc_mask_if_zero(i ^ entry);
#pragma GCC unroll 18
        for (size_t j = 0; j < width; j++) {
            r[j] |= row[i * width + j] & chosen;
        }
    }
}

#endif

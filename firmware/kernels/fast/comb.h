/* Scalars as odd digits, and tables of a point's odd multiples.
 *
 * k, or n - k if k is even, is the sum of d_i 32^i with every d_i odd and in -31 .. 31. So no digit
 * is 0; and until the last digit is in, no partial sum can equal a term or its negative modulo n.
 * Only the last addition may turn out to be a doubling. docs/performance.md has the argument.
 */
#ifndef GC_KERNELS_FAST_COMB_H
#define GC_KERNELS_FAST_COMB_H

#include "kernels/curves/curve.h"

enum {
    GC_COMB_BITS = 5,
    GC_COMB_ENTRIES = 16,    /* in a row: P, 3P, ... 31P */
    GC_COMB_LEAST_BITS = 32, /* of n, so that those arguments hold with room to spare */
    GC_COMB_MAX_DIGITS = 2 * (GC_MAX_FIELD_BITS / (2 * GC_COMB_BITS) + 1),
    /* Coordinates are padded to 128 bits, and the table starts at a cache line. */
    GC_COMB_MAX_LIMBS = GC_LIMBS_FOR(GC_COMB_MAX_DIGITS * GC_COMB_ENTRIES * 2 * 640 + 512),
};

/* Secret, but for the count. The digits' sum is k itself: n - k has its signs reversed. */
typedef struct {
    size_t count;
    uint8_t entry[GC_COMB_MAX_DIGITS];    /* (|d| - 1) / 2 */
    uint8_t negative[GC_COMB_MAX_DIGITS]; /* 0 or 1 */
} gc_comb_digits;

/* On a binary curve it is even. */
size_t gc_comb_digit_count(const gc_curve *curve);

/* For k in 1 .. n - 1. */
void gc_comb_recode(gc_comb_digits *digits, const gc_number *k, const gc_curve *curve);

/* Inverts the Z of a whole row with one inversion (Montgomery's trick). None is 0. */
void gc_comb_invert_row(gc_number z[GC_COMB_ENTRIES], const gc_field *field);

#endif

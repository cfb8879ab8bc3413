/* Scalars as odd digits, and tables of a point's odd multiples.
 *
 * k, or n - k if k is even, is the sum of d_i 32^i with every d_i odd and in -31 .. 31. So no digit
 * is 0; and until the last digit is in, no partial sum can equal a term or its negative modulo n.
 * Only the last addition may turn out to be a doubling. docs/design/desktop-arithmetic.md has the
 * argument.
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

/* An entry of a row, or its negative. */
typedef struct {
    uint8_t entry, negative;
} gc_digit;

/* Secret, but for the count. The digits' sum is k itself: n - k has its signs reversed. */
typedef struct {
    size_t count;
    gc_digit digit[GC_COMB_MAX_DIGITS]; /* d is entry (|d| - 1) / 2 */
} gc_comb_digits;

/* The digit that `width` signs spell, where a set bit is a plus. Entries have a plus on top. */
static inline gc_digit gc_digit_at(const gc_number *plus, size_t position, unsigned width)
{
    const gc_limb *from = plus->limb + position / GC_LIMB_BITS;
    const size_t within = position % GC_LIMB_BITS;
    const gc_limb window = gc_funnel(from[0], from[within + width > GC_LIMB_BITS], within);
    const gc_limb negative = (~window >> (width - 1)) & 1;
    return (gc_digit){(uint8_t)((window ^ gc_mask(negative)) % (1U << (width - 1))),
                      (uint8_t)negative};
}

/* On a binary curve it is even. */
size_t gc_comb_digit_count(const gc_curve *curve);

/* For k in 1 .. n - 1. */
void gc_comb_recode(gc_comb_digits *digits, const gc_number *k, const gc_curve *curve);

/* A public scalar as the same digits, but at any position, with five zeros or more between them:
 * its non-adjacent form. The lowest comes first. */
typedef struct {
    uint16_t position;
    gc_digit value;
} gc_sparse_digit;

typedef struct {
    size_t count;
    gc_sparse_digit digit[GC_COMB_MAX_DIGITS];
} gc_sparse_digits;

/* For k below n. */
void gc_sparse_recode_var(gc_sparse_digits *digits, const gc_number *k);

/* One more than the position of the last digit, or 0 if there is none. */
static inline size_t gc_sparse_reach(const gc_sparse_digits *digits)
{
    return digits->count > 0 ? digits->digit[digits->count - 1].position + 1U : 0;
}

#endif

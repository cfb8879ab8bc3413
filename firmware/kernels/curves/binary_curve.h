/* Curves y^2 + xy = x^3 + ax^2 + b over GF(2^m), in any basis. */
#ifndef GC_KERNELS_CURVES_BINARY_CURVE_H
#define GC_KERNELS_CURVES_BINARY_CURVE_H

#include "kernels/curves/curve.h"

extern const gc_group_methods gc_binary_group;

/* The x-coordinates X / Z of k P and (k + 1) P. Z is 0 at infinity. */
typedef struct {
    gc_number x[2], z[2];
    gc_limb tally[2]; /* in the portable code: see tally.h */
} gc_ladder;

/* Sets a ladder from a secret k below 2^bits and the x of P, which is not 0. */
typedef void gc_ladder_climb(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                             const gc_curve *curve);

/* The group's `multiply`, over one implementation of the ladder. */
void gc_binary_multiply_by(gc_ladder_climb *ladder_climb, gc_point *r, const gc_number *k,
                           size_t bits, const gc_point *point, const gc_curve *curve);

/* Whether a finite point is h times another, for a cofactor h of 2, 4, 8 and so on. */
bool gc_binary_is_multiple_var(const gc_point *point, gc_limb h, const gc_curve *curve);

#endif

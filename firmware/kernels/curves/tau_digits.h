/* Scalars of a Koblitz curve as sums of +-phi^i, where phi costs a point three squarings.
 *
 * phi is the Frobenius map (x, y) -> (x^2, y^2) if a = 1, and its negative if a = 0. Either way
 * phi^2 = phi - 2. No digit is 0, so every scalar takes the same steps. docs/design/arithmetic.md
 * derives the bounds.
 */
#ifndef GC_KERNELS_CURVES_TAU_DIGITS_H
#define GC_KERNELS_CURVES_TAU_DIGITS_H

#include "kernels/curves/curve.h"

enum {
    GC_TAU_EXTRA_DIGITS = 7, /* beyond the bits of n */
    GC_TAU_LIMBS = GC_LIMBS_FOR(GC_MAX_FIELD_BITS / 2 + 8),
};

/* part[0] + part[1] phi, in two's complement. */
typedef struct {
    gc_limb part[2][GC_TAU_LIMBS];
} gc_tau_number;

/* What depends on the curve alone. */
typedef struct {
    size_t limbs;            /* in use in each part */
    gc_tau_number delta;     /* has norm n, and takes every point of order n to infinity */
    gc_tau_number carry;     /* what a batch of digits makes of the first bit above its reach */
    gc_number reciprocal[2]; /* the magnitudes of the parts of 1 / delta, in fixed point */
    bool negative[2];        /* their signs */
} gc_tau;

/* Secret. k P = (top phi^count + the sum of +-phi^i for i < count) P. */
typedef struct {
    gc_number plus;           /* bit i is set where phi^i has the sign + */
    gc_limb top_is_conjugate; /* 1 if top is +-(1 - phi), and 0 if it is +-1 */
    gc_limb top_is_negative;  /* 0 or 1 */
} gc_tau_digits;

/* Returns whether this is a Koblitz curve with the cofactor 2 or 4. If not, `tau` is useless. */
bool gc_tau_init(gc_tau *tau, const gc_curve *curve);

/* For k below n. `count` is at least GC_TAU_EXTRA_DIGITS more than the bits of n, and at most 32
 * more. */
void gc_tau_recode(gc_tau_digits *digits, const gc_number *k, size_t count, const gc_tau *tau,
                   const gc_curve *curve);

#endif

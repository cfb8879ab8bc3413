/* The multiple that a point stands for, modulo a small prime.
 *
 * A fault in the digits of a scalar leaves a point on the curve. So the code that doubles and adds
 * points does the same to a tally, with the digits as it really applied them. In the end the tally
 * must be that of the scalar.
 */
#ifndef GC_KERNELS_CURVES_TALLY_H
#define GC_KERNELS_CURVES_TALLY_H

#include "kernels/numbers/limbs.h"

enum {
    GC_TALLY_BITS = 30,
    GC_TALLY_MODULUS = (1 << GC_TALLY_BITS) - 35,
};

/* 2 tally + digit, for a digit up to the modulus. */
gc_limb gc_tally_step(gc_limb tally, gc_limb digit);

/* -(tally + digit), likewise. */
gc_limb gc_tally_reflect(gc_limb tally, gc_limb digit);

/* A step of Montgomery's ladder: the high rung becomes the sum, and the low one its double. */
void gc_tally_climb(gc_limb *low, gc_limb *high);

/* A mask: the tally is not that of k, which has n limbs. */
gc_limb gc_tally_differs(gc_limb tally, const gc_limb *k, size_t n);

#endif

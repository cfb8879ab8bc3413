/* Random values that hide secrets from a probe. They come from the curve's guard, and drawing one
 * takes the same time whatever it is. */
#ifndef GC_KERNELS_CURVES_MASKS_H
#define GC_KERNELS_CURVES_MASKS_H

#include "kernels/curves/curve.h"

/* An integer below 2^bits, in all limbs. */
void gc_draw_bits(gc_number *r, size_t bits, const gc_curve *curve);

/* An integer in 1 .. n - 1. */
void gc_draw_scalar(gc_number *r, const gc_curve *curve);

/* A field element that is not 0, to scale projective coordinates. It is 1 without a guard. */
void gc_draw_scale(gc_number *r, const gc_curve *curve);

#endif

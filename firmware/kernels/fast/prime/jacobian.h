/* Curves over GF(p) in Jacobian coordinates. */
#ifndef GC_KERNELS_FAST_PRIME_JACOBIAN_H
#define GC_KERNELS_FAST_PRIME_JACOBIAN_H

#include "kernels/curves/curve.h"

/* `base_table` may be null. */
void gc_prime_accelerate_curve(gc_curve *curve, gc_limb *base_table);

#endif

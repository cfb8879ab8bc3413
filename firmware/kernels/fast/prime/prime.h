/* Fields GF(p) with their loops unrolled, and their curves in Jacobian coordinates. */
#ifndef GC_KERNELS_FAST_PRIME_PRIME_H
#define GC_KERNELS_FAST_PRIME_PRIME_H

#include "kernels/curve.h"

/* Elements keep the form that they have in the portable field. */
void gc_prime_accelerate_field(gc_field *field);

/* `base_table` may be null. */
void gc_prime_accelerate_curve(gc_curve *curve, gc_limb *base_table);

#endif

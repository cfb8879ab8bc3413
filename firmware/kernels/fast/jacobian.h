/* Products on prime curves in Jacobian coordinates, as gc_group_methods describes them.
 * The formulas are not complete: they rely on the digits of comb.h. */
#ifndef GC_KERNELS_FAST_JACOBIAN_H
#define GC_KERNELS_FAST_JACOBIAN_H

#include "kernels/curve.h"

void gc_jacobian_multiply_base(gc_point *r, const gc_number *k, const gc_curve *curve);
void gc_jacobian_multiply(gc_point *r, const gc_number *k, const gc_point *point,
                          const gc_curve *curve);

#endif

/* Products on Koblitz curves, where the Frobenius map takes the place of doubling.
 *
 * Four digits of tau_digits.h make a window. Each lane sums half of the windows by Horner's rule,
 * and the upper lane is then moved up. As in base_point.h, only the joining of the lanes can be a
 * doubling. The field has tables, and their `tau` is this curve's.
 */
#ifndef GC_KERNELS_FAST_BINARY_KOBLITZ_H
#define GC_KERNELS_FAST_BINARY_KOBLITZ_H

#include "kernels/curves/curve.h"

/* The group's `multiply_member` and `combine_var`. */
void gc_koblitz_multiply(gc_point *r, const gc_number *k, const gc_point *point,
                         const gc_curve *curve);
bool gc_koblitz_combine_var(gc_point *r, const gc_number *u, const gc_number *v, const gc_point *q,
                            const gc_curve *curve);

#endif

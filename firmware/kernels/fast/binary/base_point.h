/* Multiples of the base point of a binary curve, from a table, with additions alone.
 *
 * One lane sums the lower half of the digits of comb.h, and the other the upper half. So the table
 * has two rows in one: row i serves digit i in its first lane, and i + count / 2 in its second.
 *
 * No addition within a lane is exceptional. Apart from the lane's power of two, a partial sum plus
 * or minus the next term is odd, so not 0, and has about half the bits of n, so is no other
 * multiple of n. But on about half of all curves, some k makes the two lanes' sums equal.
 */
#ifndef GC_KERNELS_FAST_BINARY_BASE_POINT_H
#define GC_KERNELS_FAST_BINARY_BASE_POINT_H

#include "kernels/fast/binary/lambda.h"

void gc_base_point_fill_var(gc_limb *table, const gc_curve *curve);

/* The group's `multiply_base`. */
void gc_base_point_multiply(gc_point *r, const gc_number *k, const gc_curve *curve);

/* Two lanes whose sum is k G, for k in 1 .. n - 1, plus that of `start` unless it is null. */
void gc_base_point_sum_var(gc_lambda_pair *sums, const gc_lambda_pair *start, const gc_number *k,
                           const gc_curve *curve);

#endif

/* Multiples of the base point of a binary curve, from a table, with additions alone.
 *
 * One lane sums the lower half of the digits of comb.h, and the other the upper half. So the table
 * has two rows in one: row i has, for each entry, the blocks of x and then those of x + y / x, and
 * each block has 128 bits for digit i and then 128 for digit i + count / 2.
 *
 * No addition within a lane is exceptional. Apart from the lane's power of two, a partial sum plus
 * or minus the next term is odd, so not 0, and has about half the bits of n, so is no other
 * multiple of n. But on about half of all curves, some k makes the two lanes' sums equal.
 */
#ifndef GC_KERNELS_FAST_BINARY_LAMBDA_H
#define GC_KERNELS_FAST_BINARY_LAMBDA_H

#include "kernels/curves/curve.h"

void gc_lambda_fill_var(gc_limb *table, const gc_curve *curve);

/* The group's `multiply_base`. */
void gc_lambda_multiply_base(gc_point *r, const gc_number *k, const gc_curve *curve);

#endif

/* Products in GF(2)[t], without a carry-less multiplier.
 *
 * n is 1 to GC_LIMBS, and r has 2n limbs, apart from a and b.
 */
#ifndef GC_KERNELS_NUMBERS_CARRYLESS_H
#define GC_KERNELS_NUMBERS_CARRYLESS_H

#include "kernels/numbers/limbs.h"

void gc_carryless_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n);
void gc_carryless_square(gc_limb *r, const gc_limb *a, size_t n);

#endif

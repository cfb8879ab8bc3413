/* The two innermost products, in assembly for the Cortex-M0. It computes in eight registers and
 * multiplies to 32 bits only, and compilers take half as long again. */
#ifndef GC_KERNELS_NUMBERS_ARMV6M_H
#define GC_KERNELS_NUMBERS_ARMV6M_H

#include "kernels/numbers/limbs.h"

#ifdef __ARM_ARCH_6M__

/* r = a b in GF(2)[t], by the method of carryless.c. */
void gc_armv6m_carryless(gc_limb r[2], gc_limb a, gc_limb b);

/* r += a b over n limbs, which is at least 1. Returns the limb that is carried out. */
gc_limb gc_armv6m_add_product(gc_limb *r, const gc_limb *a, gc_limb b, size_t n);

#endif
#endif

/* The innermost loops, in assembly for the Cortex-M0. It computes in eight registers, and compilers
 * can neither keep a carry in its flag nor load several words at once. */
#ifndef GC_KERNELS_NUMBERS_ARMV6M_H
#define GC_KERNELS_NUMBERS_ARMV6M_H

#include "kernels/numbers/big_modular.h"
#include "kernels/numbers/modular.h"

#ifdef __ARM_ARCH_6M__

enum {
    GC_ARMV6M_LIMBS = 8 /* in each operand of gc_armv6m_multiply */
};

/* r = a b in GF(2)[t]. */
void gc_armv6m_carryless(gc_limb r[2], gc_limb a, gc_limb b);
void gc_armv6m_carryless_pairs(gc_limb r[4], const gc_limb a[2], const gc_limb b[2]);

/* r += a b over n limbs, which is at least 1. Returns the limb that is carried out. */
gc_limb gc_armv6m_add_product(gc_limb *r, const gc_limb *a, gc_limb b, size_t n);

/* r, of 16 limbs, = a b. */
void gc_armv6m_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b);

/* r += a, over 16 limbs. Returns the carry. */
gc_limb gc_armv6m_accumulate(gc_limb *r, const gc_limb *a);

/* The OR of each limb of a row AND its mask. The count is a multiple of 8, and not 0. */
gc_limb gc_armv6m_pick(const gc_limb *row, const gc_limb *masks, size_t count);

/* These two are in C: gc_mod_multiply, and an engine's product for a granule of GC_ARMV6M_LIMBS. */
void gc_armv6m_mod_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, const gc_modulus *m);
void gc_armv6m_big_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b,
                            const gc_big_modulus *m);

#endif
#endif

/* The inner loops of modular.h, inline, so that a caller with a constant n gets them unrolled. */
#ifndef GC_KERNELS_NUMBERS_MONTGOMERY_H
#define GC_KERNELS_NUMBERS_MONTGOMERY_H

#include "kernels/numbers/modular.h"

/* r = a mod m, for an a below 2m whose top bit is `carry`. */
static inline void montgomery_reduce(gc_limb *r, const gc_limb *a, gc_limb carry,
                                     const gc_modulus *m, size_t n)
{
    gc_limb less[GC_LIMBS];
    const gc_limb keep = gc_mask(gc_limbs_subtract(less, a, m->value.limb, n) & ~carry);
    for (size_t i = 0; i < n; i++) {
        r[i] = less[i] ^ ((a[i] ^ less[i]) & keep);
    }
}

static inline void montgomery_add(gc_limb *r, const gc_limb *a, const gc_limb *b,
                                  const gc_modulus *m, size_t n)
{
    gc_limb sum[GC_LIMBS];
    montgomery_reduce(r, sum, gc_limbs_add(sum, a, b, n), m, n);
}

static inline void montgomery_subtract(gc_limb *r, const gc_limb *a, const gc_limb *b,
                                       const gc_modulus *m, size_t n)
{
    gc_limb difference[GC_LIMBS];
    gc_limb correction[GC_LIMBS];
    const gc_limb wrapped = gc_mask(gc_limbs_subtract(difference, a, b, n));
    for (size_t i = 0; i < n; i++) {
        correction[i] = m->value.limb[i] & wrapped;
    }
    gc_limbs_add(r, difference, correction, n);
}

/* The low limb of a b + c + carry. The high limb is the next carry. */
static inline gc_limb multiply_add(gc_limb *carry, gc_limb a, gc_limb b, gc_limb c)
{
    const gc_double_limb product = (gc_double_limb)a * b;
    gc_limb low = (gc_limb)product + c;
    const gc_limb high = (gc_limb)(product >> GC_LIMB_BITS) + (low < c);
    low += *carry;
    *carry = high + (low < *carry);
    return low;
}

/* r = a b / R. Here a may be any integer below R. */
static inline void montgomery_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b,
                                       const gc_modulus *m, size_t n)
{
    gc_limb t[GC_LIMBS] = {0};
    gc_limb top = 0;
    for (size_t i = 0; i < n; i++) {
        /* t = (t + a_i b + q m) / 2^(limb bits), with q chosen to make the division exact. */
        gc_limb product_carry = 0;
        gc_limb multiple_carry = 0;
        const gc_limb lowest = multiply_add(&product_carry, a[i], b[0], t[0]);
        const gc_limb q = lowest * m->factor;
        multiply_add(&multiple_carry, q, m->value.limb[0], lowest);
        for (size_t j = 1; j < n; j++) {
            const gc_limb limb = multiply_add(&product_carry, a[i], b[j], t[j]);
            t[j - 1] = multiply_add(&multiple_carry, q, m->value.limb[j], limb);
        }
        t[n - 1] = multiply_add(&top, 1, product_carry, multiple_carry);
    }
    montgomery_reduce(r, t, top, m, n);
}

#endif

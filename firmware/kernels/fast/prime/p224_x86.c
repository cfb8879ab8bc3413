/* The products modulo 2^224 - 2^96 + 1, with MULX and ADX. Its limbs have 32 bits to spare, so a
 * product or a difference is only kept below 2p, and a sum is not reduced. */
#include "kernels/fast/prime/four_limbs.h"
#include "kernels/fast/prime/moduli.h"

INLINE void add(element *r, const element *a, const element *b, const gc_field *f)
{
    (void)f;
    unsigned char carry = 0;
    UNROLLED_FOR (i, 4) {
        r->limb[i] = add_with_carry(&carry, a->limb[i], b->limb[i]);
    }
}

INLINE void subtract(element *r, const element *a, const element *b, const gc_field *f)
{
    (void)f;
    static const gc_limb twice_p[4] = {2, 0xfffffffe00000000, ~0ULL, 0x1ffffffff};
    subtract_modulo(r->limb, a->limb, b->limb, twice_p, 4);
}

INLINE void halve(element *r, const element *a, const gc_field *f)
{
    (void)f;
    halve_modulo(r->limb, a->limb, GC_P224.limb, 4);
}

/* The multiple of p that clears a limb is that limb's negative, and adding it takes only shifts. */
INLINE void reduce_wide(element *r, gc_limb wide[8], const gc_field *f)
{
    element low = {{wide[0], wide[1], wide[2], wide[3]}};
    UNROLLED_FOR (i, 4) {
        gc_limb *t = low.limb, top, up;
        __asm__("neg %[t0]\n"
                "shlx %[half], %[t0], %[up]\n shrx %[half], %[t0], %[t0]\n mov %[t0], %[top]\n"
                "adc $0, %[t1]\n adc $0, %[t2]\n adc %[up], %[t3]\n adc $0, %[top]\n"
                "sub %[up], %[t1]\n sbb %[t0], %[t2]\n sbb $0, %[t3]\n sbb $0, %[top]"
                : LIMBS(t), [top] "=&r"(top), [up] "=&r"(up)
                : [half] "r"(32ULL)
                : "cc");
        low = (element){{t[1], t[2], t[3], top}};
    }
    add(r, &low, &(element){{wide[4], wide[5], wide[6], wide[7]}}, f);
}

#define PRODUCTS gc_p224_x86_products
#include "kernels/fast/prime/products.h"

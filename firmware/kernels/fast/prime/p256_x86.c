/* The products modulo 2^256 - 2^224 + 2^192 + 2^96 - 1, with MULX and ADX. */
#include "kernels/fast/prime/four_limbs.h"
#include "kernels/fast/prime/moduli.h"

/* r = t + u mod p, for a sum below 2p. */
INLINE void add_limbs(element *r, gc_limb t[4], gc_limb u[4])
{
    gc_limb carry;
    __asm__("add %[u0], %[t0]\n adc %[u1], %[t1]\n adc %[u2], %[t2]\n adc %[u3], %[t3]\n"
            "setc %b[carry]\n"
            "mov %[t0], %[u0]\n mov %[t1], %[u1]\n mov %[t2], %[u2]\n mov %[t3], %[u3]\n"
            "sub $-1, %[t0]\n sbb %[p1], %[t1]\n sbb $0, %[t2]\n sbb %[p3], %[t3]\n"
            "sbb $0, %b[carry]\n"
            "cmovc %[u0], %[t0]\n cmovc %[u1], %[t1]\n cmovc %[u2], %[t2]\n cmovc %[u3], %[t3]"
            : LIMBS(t), [u0] "+&r"(u[0]), [u1] "+&r"(u[1]), [u2] "+&r"(u[2]), [u3] "+&r"(u[3]),
              [carry] "=&r"(carry)
            : [p1] "m"(GC_P256.limb[1]), [p3] "m"(GC_P256.limb[3])
            : "cc");
    put(r, t);
}

/* t += p & mask. Returns the carry. The top limb of p is the negative of its second. */
INLINE gc_limb add_p_if(gc_limb t[4], gc_limb mask)
{
    const gc_limb second = (uint32_t)mask;
    gc_limb carry;
    __asm__("add %[mask], %[t0]\n adc %[second], %[t1]\n adc $0, %[t2]\n adc %[top], %[t3]"
            : LIMBS(t), "=@ccc"(carry)
            : [mask] "r"(mask), [second] "r"(second), [top] "r"(0 - second));
    return carry;
}

INLINE void add(element *r, const element *a, const element *b, const gc_field *f)
{
    (void)f;
    element t, u;
    put(&t, a->limb);
    put(&u, b->limb);
    add_limbs(r, t.limb, u.limb);
}

INLINE void subtract(element *r, const element *a, const element *b, const gc_field *f)
{
    (void)f;
    element t;
    gc_limb wrapped;
    put(&t, a->limb);
    __asm__(
        "sub %[b0], %[t0]\n sbb %[b1], %[t1]\n sbb %[b2], %[t2]\n sbb %[b3], %[t3]\n"
        "sbb %[wrapped], %[wrapped]"
        : LIMBS(t.limb), [wrapped] "=r"(wrapped)
        : [b0] "rm"(b->limb[0]), [b1] "rm"(b->limb[1]), [b2] "rm"(b->limb[2]), [b3] "rm"(b->limb[3])
        : "cc");
    add_p_if(t.limb, wrapped);
    put(r, t.limb);
}

INLINE void halve(element *r, const element *a, const gc_field *f)
{
    (void)f;
    gc_limb t[5] = {a->limb[0], a->limb[1], a->limb[2], a->limb[3]};
    t[4] = add_p_if(t, gc_mask(t[0] & 1));
    UNROLLED_FOR (i, 4) {
        r->limb[i] = scalar(t[i] >> 1 | t[i + 1] << 63);
    }
}

/* The low limb of p is all ones, so the multiple of p that clears a limb is that limb. Adding it
 * times p + 1, which is 2^96 plus the top limb, takes one product. */
INLINE void reduce_wide(element *r, gc_limb wide[8], const gc_field *f)
{
    (void)f;
    gc_limb low[8] = {wide[0], wide[1], wide[2], wide[3]};
    UNROLLED_FOR (i, 4) {
        gc_limb product, shifted;
        __asm__("mulx %[t0], %[product], %[t4]\n"
                "shlx %[half], %[t0], %[shifted]\n"
                "shr $32, %[t0]\n"
                "add %[shifted], %[t1]\n adc %[t0], %[t2]\n adc %[product], %[t3]\n adc $0, %[t4]"
                : LIMBS(low + i), [t4] "=&r"(low[i + 4]), [product] "=&r"(product),
                  [shifted] "=&r"(shifted)
                : "d"(GC_P256.limb[3]), [half] "r"(32ULL)
                : "cc");
    }
    add_limbs(r, low + 4, wide + 4);
}

#define PRODUCTS gc_p256_x86_products
#include "kernels/fast/prime/products.h"

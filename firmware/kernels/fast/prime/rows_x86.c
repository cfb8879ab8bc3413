/* Montgomery's products by rows: the whole product first, and then its low half is cleared. */
#include "kernels/fast/prime/rows_x86.h"

#include "kernels/fast/prime/mulx.h"

INLINE void square_wide(gc_limb *t, const gc_limb *a, ptrdiff_t n)
{
    gc_limb squares[2 * GC_LIMBS];
    unsigned char carry = 0;
    cross_products(t, a, n);
    UNROLLED_FOR (i, 2 * n - 2) {
        t[i + 1] = add_with_carry(&carry, t[i + 1], t[i + 1]);
    }
    t[2 * n - 1] = scalar(carry);
    UNROLLED_FOR (i, n) {
        const gc_double_limb square = (gc_double_limb)a[i] * a[i];
        squares[2 * i] = scalar((gc_limb)square);
        squares[2 * i + 1] = scalar((gc_limb)(square >> 64));
    }
    t[0] = squares[0];
    carry = 0;
    UNROLLED_FOR (i, 2 * n - 1) {
        t[i + 1] = add_with_carry(&carry, t[i + 1], squares[i + 1]);
    }
}

/* As add_row with P-384, for the factor that clears t[0]. That prime is 2^384 - c for a c of three
 * limbs whose top one is 1, and the low limb of factor c is t[0] itself. */
INLINE void add_row_p384(gc_limb *t)
{
    static const gc_limb c[2] = {0xffffffff00000001, 0xffffffff};
    const gc_limb factor = t[0] + (t[0] << 32);
    gc_limb first, second, third;
    __asm__(
        "mulx (%[c]), %[third], %[first]\n"
        "mulx 8(%[c]), %[third], %[second]\n"
        "add %[third], %[first]\n"
        "adc %%rdx, %[second]\n"
        "mov $0, %k[third]\n"
        "setc %b[third]\n"
        "sub %[first], %[t1]\n"
        "sbb %[second], %[t2]\n"
        "sbb %[third], %[t3]\n"
        "sbb $0, %[t4]\n"
        "sbb $0, %[t5]\n"
        "sbb $0, %%rdx"
        : [t1] "+&r"(t[1]), [t2] "+&r"(t[2]), [t3] "+&r"(t[3]), [t4] "+&r"(t[4]), [t5] "+&r"(t[5]),
          "=d"(t[6]), [first] "=&r"(first), [second] "=&r"(second), [third] "=&r"(third)
        : "d"(factor), [c] "r"(c), "m"(c)
        : "cc");
}

INLINE void multiply(gc_number *r, const gc_number *a, const gc_number *b, bool is_p384,
                     const gc_modulus *m, ptrdiff_t n)
{
    gc_limb whole[2 * GC_LIMBS], low[2 * GC_LIMBS];
    if (a == b && n > 2) {
        square_wide(whole, a->limb, n);
    } else {
        multiply_wide(whole, a->limb, b->limb, n);
    }
    UNROLLED_FOR (i, n) {
        low[i] = whole[i];
    }
    UNROLLED_FOR (i, n) {
        is_p384 ? add_row_p384(low + i) : add_row(low + i, low[i] * m->factor, m->value.limb, n);
    }
    add_modulo(r->limb, low + n, whole + n, m->value.limb, n);
}

static void multiply_p384(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m)
{
    multiply(r, a, b, true, m, 6);
}

#define DEFINE_SIZE(n, last)                                                                       \
    static void multiply_##n(gc_number *r, const gc_number *a, const gc_number *b,                 \
                             const gc_modulus *m)                                                  \
    {                                                                                              \
        multiply(r, a, b, false, m, n);                                                            \
    }
#define LIST_SIZE(n, last) [n] = multiply_##n,

EACH_ROW_LENGTH(DEFINE_SIZE)

gc_mod_product *gc_product_by_rows(const gc_modulus *m)
{
    static gc_mod_product *const BY_LIMBS[GC_LIMBS + 1] = {EACH_ROW_LENGTH(LIST_SIZE)};
    return gc_modulus_is(m, &GC_P384) ? multiply_p384 : BY_LIMBS[m->limbs];
}

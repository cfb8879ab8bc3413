/* Montgomery's products by columns, which keeps the running sum in three registers. */
#include "kernels/fast/prime/columns.h"

#include "kernels/fast/prime/carries.h"

typedef struct {
    gc_limb low, middle, high;
} column;

INLINE void add_product(column *sum, gc_limb a, gc_limb b)
{
    const gc_double_limb product = (gc_double_limb)a * b;
    const gc_limb low = (gc_limb)product, high = (gc_limb)(product >> 64);
#if defined(__x86_64__)
    __asm__("add %3, %0; adc %4, %1; adc $0, %2"
            : "+&r"(sum->low), "+&r"(sum->middle), "+r"(sum->high)
            : "r"(low), "r"(high)
            : "cc");
#elif defined(__aarch64__)
    __asm__("adds %0, %0, %3\n adcs %1, %1, %4\n adc %2, %2, xzr"
            : "+&r"(sum->low), "+&r"(sum->middle), "+r"(sum->high)
            : "r"(low), "r"(high)
            : "cc");
#else
    unsigned char carry = 0;
    sum->low = add_with_carry(&carry, sum->low, low);
    sum->middle = add_with_carry(&carry, sum->middle, high);
    sum->high += carry;
#endif
}

/* (a b + q p) / R, where each of the low columns chooses the limb of q that clears it.
 *
 * `successor` is null, or p + 1 for a p whose low limb is all ones. Then that limb of q is the low
 * limb of its column, and adding q (p + 1) and dropping the low limb comes to the same. */
INLINE void multiply_by(gc_number *r, const gc_number *a, const gc_number *b,
                        const gc_limb *successor, const gc_modulus *m, ptrdiff_t n)
{
    const gc_limb *p = successor ? successor : m->value.limb;
    gc_limb q[GC_LIMBS], result[GC_LIMBS];
    column sum = {0, 0, 0};
    UNROLLED_FOR (k, 2 * n) {
        UNROLLED_FOR (i, n) {
            if (i <= k && k - i < n) {
                add_product(&sum, a->limb[i], b->limb[k - i]);
            }
        }
        UNROLLED_FOR (i, n) {
            if (i < k && k - i < n && !(successor && p[k - i] == 0)) {
                add_product(&sum, q[i], p[k - i]);
            }
        }
        if (k >= n) {
            result[k - n] = sum.low;
        } else if (successor) {
            q[k] = sum.low;
        } else {
            q[k] = sum.low * m->factor;
            add_product(&sum, q[k], p[0]);
        }
        sum = (column){sum.middle, sum.high, 0};
    }
    reduce(r->limb, result, sum.low, m->value.limb, n);
}

static void multiply_p256(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m)
{
    static const gc_limb successor[GC_LIMBS] = {0, 0x100000000, 0, 0xffffffff00000001};
    multiply_by(r, a, b, successor, m, 4);
}

static void multiply_p521(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m)
{
    static const gc_limb successor[GC_LIMBS] = {[8] = 0x200};
    multiply_by(r, a, b, successor, m, 9);
}

#define DEFINE_SIZE(n)                                                                             \
    static void multiply_##n(gc_number *r, const gc_number *a, const gc_number *b,                 \
                             const gc_modulus *m)                                                  \
    {                                                                                              \
        multiply_by(r, a, b, NULL, m, n);                                                          \
    }
#define LIST_SIZE(n) [n] = multiply_##n,

GC_EACH_PRIME_SIZE(DEFINE_SIZE)

gc_mod_product *gc_product_by_columns(const gc_modulus *m)
{
    static gc_mod_product *const BY_LIMBS[GC_LIMBS + 1] = {GC_EACH_PRIME_SIZE(LIST_SIZE)};
    return gc_modulus_is(m, &GC_P256)   ? multiply_p256
           : gc_modulus_is(m, &GC_P521) ? multiply_p521
                                        : BY_LIMBS[m->limbs];
}

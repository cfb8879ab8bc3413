/* One reduction, compiled once for each polynomial t^m + t^c + t^b + t^a + 1. */
#include "kernels/fields/sparse.h"

#include "kernels/fields/armv6m_fields.h"

#define INLINE __attribute__((always_inline)) static inline

/* m, a, b and c. A trinomial has 0 for b and c. */
#define SHAPES(X)                                                                                  \
    X(163, 3, 6, 7)                                                                                \
    X(191, 9, 0, 0)                                                                                \
    X(233, 74, 0, 0)                                                                               \
    X(239, 36, 0, 0)                                                                               \
    X(283, 5, 7, 12)                                                                               \
    X(409, 87, 0, 0)                                                                               \
    X(571, 2, 5, 10)

INLINE void add_at(gc_limb *wide, gc_limb limb, unsigned position)
{
    const unsigned shift = position % GC_LIMB_BITS;
    wide[position / GC_LIMB_BITS] ^= limb << shift;
    wide[position / GC_LIMB_BITS + 1] ^= limb >> 1 >> (GC_LIMB_BITS - 1 - shift);
}

/* Adds limb t^(m + position). */
INLINE void fold(gc_limb *wide, gc_limb limb, unsigned position, unsigned a, unsigned b, unsigned c)
{
    add_at(wide, limb, position);
    add_at(wide, limb, position + a);
    if (b > 0) {
        add_at(wide, limb, position + b);
        add_at(wide, limb, position + c);
    }
}

INLINE void reduce(gc_number *r, gc_limb *wide, unsigned m, unsigned a, unsigned b, unsigned c)
{
    const unsigned n = GC_LIMBS_FOR(m), used = m % GC_LIMB_BITS;
#pragma GCC unroll 9
    for (unsigned i = GC_LIMBS_FOR(2 * m - 1) - n; i > 0; i--) {
        fold(wide + i - 1, wide[n + i - 1], GC_LIMB_BITS - used, a, b, c);
    }
    const gc_limb excess = wide[n - 1] >> used;
    wide[n - 1] ^= excess << used;
    fold(wide, excess, 0, a, b, c);
#pragma GCC unroll 9
    for (unsigned i = 0; i < n; i++) {
        r->limb[i] = wide[i];
    }
}

#define DEFINE(m, a, b, c)                                                                         \
    static void reduce_##m(gc_number *r, gc_limb *wide, const gc_field *field)                     \
    {                                                                                              \
        (void)field;                                                                               \
        reduce(r, wide, m, a, b, c);                                                               \
    }
SHAPES(DEFINE)

#ifdef __ARM_ARCH_6M__
#define QUICKEST(m) ((m) == 233 ? gc_armv6m_reduce_233 : reduce_##m)
#else
#define QUICKEST(m) reduce_##m
#endif

#define LIST(m, a, b, c) {QUICKEST(m), m, {0, a, b, c}},
static const struct {
    gc_reduction *reduce;
    uint16_t degree, exponents[4];
} REDUCTIONS[] = {SHAPES(LIST)};

gc_reduction *gc_sparse_reduction_of(const gc_field *field)
{
    for (size_t i = 0; i < sizeof REDUCTIONS / sizeof *REDUCTIONS; i++) {
        bool same = REDUCTIONS[i].degree == field->degree;
        for (size_t j = 0; j < 4; j++) {
            same &= REDUCTIONS[i].exponents[j] == field->polynomial.exponents[j];
        }
        if (same) {
            return REDUCTIONS[i].reduce;
        }
    }
    return NULL;
}

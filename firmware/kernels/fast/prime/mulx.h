/* A limb times a number, in registers. ADCX and ADOX have a carry flag each, so the low and the
 * high halves of the products are added in two chains at once. Compilers do not find that. */
#ifndef GC_KERNELS_FAST_PRIME_MULX_H
#define GC_KERNELS_FAST_PRIME_MULX_H

#include "kernels/fast/prime/carries.h"

/* Applies `step` to each limb j but the last of n, with the number of the next. */
#define BEFORE_LAST_1(step)
#define BEFORE_LAST_2(step) step(0, 1)
#define BEFORE_LAST_3(step) BEFORE_LAST_2(step) step(1, 2)
#define BEFORE_LAST_4(step) BEFORE_LAST_3(step) step(2, 3)
#define BEFORE_LAST_5(step) BEFORE_LAST_4(step) step(3, 4)
#define BEFORE_LAST_6(step) BEFORE_LAST_5(step) step(4, 5)
#define BEFORE_LAST_7(step) BEFORE_LAST_6(step) step(5, 6)
#define BEFORE_LAST_8(step) BEFORE_LAST_7(step) step(6, 7)
#define EACH_ROW_LENGTH(apply)                                                                     \
    apply(1, 0) apply(2, 1) apply(3, 2) apply(4, 3) apply(5, 4) apply(6, 5) apply(7, 6) apply(8, 7)

/* clang-format off */
#define SET_OPERAND(j, next) [t##next] "=&r"(t[next]),
#define SET_STEP(j, next)                                                                          \
    ".if " #j " == 0\n"                                                                            \
    "mulx (%[b]), %[t0], %[t1]\n"                                                                  \
    ".else\n"                                                                                      \
    "mulx 8*" #j "(%[b]), %[low], %[t" #next "]\n"                                                 \
    "adc %[low], %[t" #j "]\n"                                                                     \
    ".endif\n"
#define SET_ROW(n, last)                                                                           \
    case n:                                                                                        \
        __asm__ volatile("xor %k[low], %k[low]\n"                                                  \
                         BEFORE_LAST_##n(SET_STEP) SET_STEP(last, n)                               \
                         "adc $0, %[t" #n "]"                                                      \
                         : [t0] "=&r"(t[0]), BEFORE_LAST_##n(SET_OPERAND) SET_OPERAND(last, n)     \
                           [low] "=&r"(low)                                                        \
                         : "d"(factor), [b] "r"(b)                                                 \
                         : "cc", "memory");                                                        \
        break;

#define ADD_OPERAND(j, next) [t##next] "+&r"(t[next]),
#define ADD_STEP(j, next)                                                                          \
    "mulx 8*" #j "(%[b]), %[low], %[top]\n"                                                        \
    "adcx %[low], %[t" #j "]\n"                                                                    \
    "adox %[top], %[t" #next "]\n"
#define ADD_ROW(n, last)                                                                           \
    case n:                                                                                        \
        __asm__ volatile("xor %k[zero], %k[zero]\n"                                                \
                         BEFORE_LAST_##n(ADD_STEP)                                                 \
                         "mulx 8*" #last "(%[b]), %[low], %[top]\n"                                \
                         "adcx %[low], %[t" #last "]\n"                                            \
                         "adox %[zero], %[top]\n"                                                  \
                         "adcx %[zero], %[top]"                                                    \
                         : [t0] "+&r"(t[0]), BEFORE_LAST_##n(ADD_OPERAND)                          \
                           [top] "=&r"(t[n]), [low] "=&r"(low), [zero] "=&r"(zero)                 \
                         : "d"(factor), [b] "r"(b)                                                 \
                         : "cc", "memory");                                                        \
        break;
/* clang-format on */

/* t, of n + 1 limbs, = factor b, for n in 1 .. 8. */
INLINE void set_row(gc_limb *t, gc_limb factor, const gc_limb *b, ptrdiff_t n)
{
    gc_limb low;
    switch (n) {
        EACH_ROW_LENGTH(SET_ROW)
    default:
        __builtin_unreachable();
    }
}

/* The same, plus the low n limbs that t had. */
INLINE void add_row(gc_limb *t, gc_limb factor, const gc_limb *b, ptrdiff_t n)
{
    gc_limb low, zero;
    switch (n) {
        EACH_ROW_LENGTH(ADD_ROW)
    default:
        __builtin_unreachable();
    }
}

/* t, of 2n limbs, = a b. */
INLINE void multiply_wide(gc_limb *t, const gc_limb *a, const gc_limb *b, ptrdiff_t n)
{
    set_row(t, a[0], b, n);
    UNROLLED_FOR (i, n - 1) {
        add_row(t + i + 1, a[i + 1], b, n);
    }
}

/* Limbs 1 .. 2n - 2 of t become the sum of the products of two different limbs, for n above 1. */
INLINE void cross_products(gc_limb *t, const gc_limb *a, ptrdiff_t n)
{
    set_row(t + 1, a[0], a + 1, n - 1);
    UNROLLED_FOR (i, n - 2) {
        add_row(t + 2 * i + 3, a[i + 1], a + i + 2, n - i - 2);
    }
}

#endif

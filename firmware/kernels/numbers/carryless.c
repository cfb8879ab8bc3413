/* Products in GF(2)[t] from integer products, which take constant time where tables would not.
 *
 * Each operand is split into classes of bits that lie a few places apart. In the integer product of
 * two classes, the carries out of one column die in the gap before the next, so the lowest bit of
 * each column is the carry-less result.
 */
#include "kernels/numbers/carryless.h"

#include "kernels/numbers/armv6m.h"

enum {
    HALF_BITS = GC_LIMB_BITS / 2
};

#if GC_LIMB_BITS == 64

/* Every fourth bit. A column has at most 8 terms. */
static inline gc_limb multiply_halves(gc_limb a, gc_limb b)
{
    const gc_limb class = 0x1111111111111111;
    gc_limb a0 = a & class, a1 = a & class << 1, a2 = a & class << 2, a3 = a & class << 3;
    gc_limb b0 = b & class, b1 = b & class << 1, b2 = b & class << 2, b3 = b & class << 3;
    return ((a0 * b0 ^ a1 * b3 ^ a2 * b2 ^ a3 * b1) & class) |
           ((a0 * b1 ^ a1 * b0 ^ a2 * b3 ^ a3 * b2) & class << 1) |
           ((a0 * b2 ^ a1 * b1 ^ a2 * b0 ^ a3 * b3) & class << 2) |
           ((a0 * b3 ^ a1 * b2 ^ a2 * b1 ^ a3 * b0) & class << 3);
}

#else

/* Every third bit. A column has at most 6 terms. */
static inline gc_limb multiply_halves(gc_limb a, gc_limb b)
{
    const gc_limb class = 0x49249249;
    gc_limb a0 = a & class, a1 = a & class << 1, a2 = a & class << 2;
    gc_limb b0 = b & class, b1 = b & class << 1, b2 = b & class << 2;
    return ((a0 * b0 ^ a1 * b2 ^ a2 * b1) & class) | ((a0 * b1 ^ a1 * b0 ^ a2 * b2) & class << 1) |
           ((a0 * b2 ^ a1 * b1 ^ a2 * b0) & class << 2);
}

#endif

static gc_limb low_half(gc_limb a)
{
    return a << HALF_BITS >> HALF_BITS;
}

static void multiply_limbs(gc_limb r[2], gc_limb a, gc_limb b)
{
#ifdef __ARM_ARCH_6M__
    gc_armv6m_carryless(r, a, b);
#else
    gc_limb low = multiply_halves(low_half(a), low_half(b));
    gc_limb high = multiply_halves(a >> HALF_BITS, b >> HALF_BITS);
    gc_limb middle = multiply_halves(low_half(a ^ a >> HALF_BITS), low_half(b ^ b >> HALF_BITS));
    middle ^= low ^ high;
    r[0] = low ^ middle << HALF_BITS; /* NOLINT(clang-analyzer-security.ArrayBound): see below */
    r[1] = high ^ middle >> HALF_BITS;
#endif
}

static void multiply_pairs(gc_limb r[4], const gc_limb a[2], const gc_limb b[2])
{
#ifdef __ARM_ARCH_6M__
    gc_armv6m_carryless_pairs(r, a, b);
#else
    gc_limb middle[2];
    multiply_limbs(r, a[0], b[0]);
    multiply_limbs(r + 2, a[1], b[1]);
    multiply_limbs(middle, a[0] ^ a[1], b[0] ^ b[1]);
    gc_limb shared = r[1] ^ r[2];
    r[1] = shared ^ middle[0] ^ r[0];
    r[2] = shared ^ middle[1] ^ r[3];
#endif
}

static void multiply_triples(gc_limb r[6], const gc_limb a[3], const gc_limb b[3])
{
    gc_limb p01[2], p02[2], p12[2];
    multiply_limbs(r, a[0], b[0]);
    multiply_limbs(r + 2, a[1], b[1]);
    multiply_limbs(r + 4, a[2], b[2]);
    multiply_limbs(p01, a[0] ^ a[1], b[0] ^ b[1]);
    multiply_limbs(p02, a[0] ^ a[2], b[0] ^ b[2]);
    multiply_limbs(p12, a[1] ^ a[2], b[1] ^ b[2]);
    const gc_limb first = r[1] ^ r[2], second = r[3] ^ r[4];
    r[1] = r[0] ^ first ^ p01[0];
    r[2] = r[0] ^ first ^ second ^ p01[1] ^ p02[0];
    r[3] = r[5] ^ first ^ second ^ p12[0] ^ p02[1];
    r[4] = r[5] ^ second ^ p12[1];
}

static void multiply_quads(gc_limb r[8], const gc_limb a[4], const gc_limb b[4])
{
    const gc_limb a_sum[] = {a[0] ^ a[2], a[1] ^ a[3]}, b_sum[] = {b[0] ^ b[2], b[1] ^ b[3]};
    gc_limb middle[4];
    multiply_pairs(r, a, b);
    multiply_pairs(r + 4, a + 2, b + 2);
    multiply_pairs(middle, a_sum, b_sum);
    const gc_limb first = r[2] ^ r[4], second = r[3] ^ r[5];
    r[2] = first ^ middle[0] ^ r[0];
    r[3] = second ^ middle[1] ^ r[1];
    r[4] = first ^ middle[2] ^ r[6];
    r[5] = second ^ middle[3] ^ r[7];
}

static void multiply_octets(gc_limb r[16], const gc_limb a[8], const gc_limb b[8])
{
    gc_limb middle[8];
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        r[i] = a[i] ^ a[4 + i];
        r[4 + i] = b[i] ^ b[4 + i];
    }
    multiply_quads(middle, r, r + 4);
    multiply_quads(r, a, b);
    multiply_quads(r + 8, a + 4, b + 4);
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        const gc_limb shared = r[4 + i] ^ r[8 + i];
        r[4 + i] = shared ^ middle[i] ^ r[i];
        r[8 + i] = shared ^ middle[4 + i] ^ r[12 + i];
    }
}

__attribute__((noinline)) static void multiply_any(gc_limb *r, const gc_limb *a, const gc_limb *b,
                                                   size_t n)
{
    const size_t high = n / 2, low = n - high;
    gc_limb *a_sum = r, *b_sum = r + low;
    gc_limb middle[GC_LIMBS];
    /* NOLINTBEGIN(clang-analyzer-security.ArrayBound): it cannot relate `low` to n. */
    a_sum[low - 1] = a[low - 1];
    b_sum[low - 1] = b[low - 1];
    for (size_t i = 0; i < high; i++) {
        a_sum[i] = a[i] ^ a[low + i];
        b_sum[i] = b[i] ^ b[low + i];
    }
    gc_carryless_multiply(middle, a_sum, b_sum, low);
    gc_carryless_multiply(r, a, b, low);
    gc_carryless_multiply(r + 2 * low, a + low, b + low, high);
    for (size_t i = 0; i < low; i++) {
        gc_limb shared = r[low + i] ^ r[2 * low + i];
        gc_limb top = low + i < 2 * high ? r[3 * low + i] : 0;
        r[low + i] = shared ^ middle[i] ^ r[i];
        r[2 * low + i] = shared ^ middle[low + i] ^ top;
    }
    /* NOLINTEND(clang-analyzer-security.ArrayBound) */
}

/* Karatsuba's method, at most three levels deep. In small sizes its loops would cost as much as its
 * products, so those are written out. */
void gc_carryless_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n)
{
    if (n == 8) {
        multiply_octets(r, a, b);
    } else if (n > 4) {
        multiply_any(r, a, b, n);
    } else if (n == 4) {
        multiply_quads(r, a, b);
    } else if (n == 3) {
        multiply_triples(r, a, b);
    } else if (n == 2) {
        multiply_pairs(r, a, b);
    } else {
        multiply_limbs(r, a[0], b[0]);
    }
}

/* Moves bit i of half a limb to bit 2i. */
static gc_limb spread(gc_limb a)
{
#if GC_LIMB_BITS == 64
    a = (a | a << 16) & 0x0000ffff0000ffff;
#endif
    a = (a | a << 8) & (gc_limb)0x00ff00ff00ff00ff;
    a = (a | a << 4) & (gc_limb)0x0f0f0f0f0f0f0f0f;
    a = (a | a << 2) & (gc_limb)0x3333333333333333;
    return (a | a << 1) & (gc_limb)0x5555555555555555;
}

void gc_carryless_square(gc_limb *r, const gc_limb *a, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        r[2 * i] = spread(low_half(a[i]));
        r[2 * i + 1] = spread(a[i] >> HALF_BITS);
    }
}

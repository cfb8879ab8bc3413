/* Products in GF(2)[t] from integer products, which take constant time where tables would not.
 *
 * Each operand is split into classes of bits that lie a few places apart. In the integer product of
 * two classes, the carries out of one column die in the gap before the next, so the lowest bit of
 * each column is the carry-less result.
 */
#include "kernels/carryless.h"

enum {
    HALF_BITS = GC_LIMB_BITS / 2
};

#if GC_LIMB_BITS == 64

/* Every fourth bit. A column has at most 8 terms. */
static gc_limb multiply_halves(gc_limb a, gc_limb b)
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
static gc_limb multiply_halves(gc_limb a, gc_limb b)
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
    gc_limb low = multiply_halves(low_half(a), low_half(b));
    gc_limb high = multiply_halves(a >> HALF_BITS, b >> HALF_BITS);
    gc_limb middle = multiply_halves(low_half(a ^ a >> HALF_BITS), low_half(b ^ b >> HALF_BITS));
    middle ^= low ^ high;
    r[0] = low ^ middle << HALF_BITS;
    r[1] = high ^ middle >> HALF_BITS;
}

static void multiply_pairs(gc_limb r[4], const gc_limb a[2], const gc_limb b[2])
{
    gc_limb middle[2];
    multiply_limbs(r, a[0], b[0]);
    multiply_limbs(r + 2, a[1], b[1]);
    multiply_limbs(middle, a[0] ^ a[1], b[0] ^ b[1]);
    gc_limb shared = r[1] ^ r[2];
    r[1] = shared ^ middle[0] ^ r[0];
    r[2] = shared ^ middle[1] ^ r[3];
}

/* Karatsuba's method, at most five levels deep. */
static void karatsuba(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n, gc_limb *scratch)
{
    if (n == 1) {
        multiply_limbs(r, a[0], b[0]);
        return;
    }
    if (n == 2) {
        multiply_pairs(r, a, b);
        return;
    }
    size_t high = n / 2, low = n - high;
    gc_limb *a_sum = r, *b_sum = r + low, *middle = scratch;
    a_sum[low - 1] = a[low - 1];
    b_sum[low - 1] = b[low - 1];
    for (size_t i = 0; i < high; i++) {
        a_sum[i] = a[i] ^ a[low + i];
        b_sum[i] = b[i] ^ b[low + i];
    }
    scratch += 2 * low;
    karatsuba(middle, a_sum, b_sum, low, scratch);
    karatsuba(r, a, b, low, scratch);
    karatsuba(r + 2 * low, a + low, b + low, high, scratch);
    for (size_t i = 0; i < low; i++) {
        gc_limb shared = r[low + i] ^ r[2 * low + i];
        gc_limb top = low + i < 2 * high ? r[3 * low + i] : 0;
        r[low + i] = shared ^ middle[i] ^ r[i];
        r[2 * low + i] = shared ^ middle[low + i] ^ top;
    }
}

void gc_carryless_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n)
{
    /* Each level takes its n, rounded up to even: at most 18 + 10 + 6 + 4 limbs, or 10 + 6 + 4. */
    gc_limb scratch[2 * GC_LIMBS];
    karatsuba(r, a, b, n, scratch);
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

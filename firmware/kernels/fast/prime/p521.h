/* A template: elements modulo 2^521 - 1, for points.h. They have nine limbs of 58 bits, so that
 * carries can wait, and what passes 2^522 comes back in at the bottom, doubled.
 *
 * The limbs of a product or a difference are below 2^58 + 2^12, and any operand's below 2^60.
 */
#ifndef GC_KERNELS_FAST_PRIME_P521_H
#define GC_KERNELS_FAST_PRIME_P521_H

#include "kernels/fast/prime/carries.h"
#include "kernels/fast/prime/jacobian.h"

enum {
    LIMBS = 9,
    BITS = 58
};

static const gc_limb MASK = (1ULL << BITS) - 1;

typedef struct {
    gc_limb limb[LIMBS];
} element;

INLINE size_t limbs_of(const gc_field *f)
{
    (void)f;
    return LIMBS;
}

static void load(element *r, const gc_number *a, const gc_field *f)
{
    gc_number integer;
    gc_mod_to_integer(&integer, a, &f->odd.p);
    UNROLLED_FOR (i, LIMBS) {
        const gc_limb *from = integer.limb + i * BITS / 64;
        r->limb[i] = gc_funnel(from[0], from[1], (size_t)i * BITS % 64) & MASK;
    }
}

static void store(gc_number *r, const element *a, const gc_field *f)
{
    gc_number integer = {{0}};
    gc_limb carry = 0;
    UNROLLED_FOR (i, LIMBS) {
        const gc_limb sum = a->limb[i] + carry, digit = i + 1 < LIMBS ? sum & MASK : sum;
        const size_t shift = (size_t)i * BITS % 64;
        integer.limb[i * BITS / 64] |= digit << shift;
        integer.limb[i * BITS / 64 + 1] |= digit >> 1 >> (63 - shift);
        carry = sum >> BITS;
    }
    gc_mod_multiply(r, &integer, &f->odd.p.r_squared, &f->odd.p);
}

INLINE void add(element *r, const element *a, const element *b, const gc_field *f)
{
    (void)f;
    UNROLLED_FOR (i, LIMBS) {
        r->limb[i] = scalar(a->limb[i] + b->limb[i]);
    }
}

/* It adds 16 p, whose limbs are above any of b. */
static void subtract(element *r, const element *a, const element *b, const gc_field *f)
{
    (void)f;
    gc_limb first = 0, carry = 0;
    UNROLLED_FOR (i, LIMBS) {
        const gc_limb limb = a->limb[i] + (i == 0 ? 8 * MASK - 8 : 8 * MASK) - b->limb[i];
        *(i == 0 ? &first : &r->limb[i]) = scalar((limb & MASK) + carry);
        carry = limb >> BITS;
    }
    r->limb[0] = first + 2 * carry;
}

/* A half is 2^520. */
INLINE void halve(element *r, const element *a, const gc_field *f)
{
    (void)f;
    const gc_limb odd = a->limb[0] & 1;
    UNROLLED_FOR (i, LIMBS) {
        const gc_limb above = i + 1 < LIMBS ? (a->limb[i + 1] & 1) << 1 : odd;
        r->limb[i] = scalar((a->limb[i] >> 1) + (above << (BITS - 2)));
    }
}

typedef struct {
    const gc_limb *left, *right;
} factors;

/* Column k has the products of limbs i and j where i + j is k, and twice those where it is k + 9.
 * A square has five different ones, which lie around k / 2 modulo 9. */
INLINE factors term_of(ptrdiff_t k, ptrdiff_t term, const gc_limb *a, const gc_limb *b,
                       const gc_limb *twice_b, bool is_square)
{
    const ptrdiff_t i = is_square ? (5 * k + term) % LIMBS : term, j = (k + LIMBS - i) % LIMBS;
    return (factors){(is_square && i != j ? twice_b : a) + i, (i > k ? twice_b : b) + j};
}

INLINE gc_double_limb product_of(factors f)
{
    return (gc_double_limb)*f.left * *f.right;
}

/* Adds a product to each of two columns. With ADX, each has a carry flag of its own. */
INLINE void add_products(gc_double_limb sum[2], factors first, factors second)
{
#ifdef __ADX__
    gc_limb half[4] = {(gc_limb)sum[0], (gc_limb)(sum[0] >> 64), (gc_limb)sum[1],
                       (gc_limb)(sum[1] >> 64)};
    gc_limb low, high;
    __asm__(
        "xor %k[low], %k[low]\n"
        "mov %[a], %[high]\n mulx %[b], %[low], %[high]\n"
        "adcx %[low], %[s0]\n adcx %[high], %[s1]\n"
        "mov %[c], %[high]\n mulx %[d], %[low], %[high]\n"
        "adox %[low], %[s2]\n adox %[high], %[s3]"
        : [s0] "+&r"(half[0]), [s1] "+&r"(half[1]), [s2] "+&r"(half[2]), [s3] "+&r"(half[3]),
          [low] "=&r"(low), [high] "=&d"(high)
        : [a] "m"(*first.left), [b] "m"(*first.right), [c] "m"(*second.left), [d] "m"(*second.right)
        : "cc");
    sum[0] = (gc_double_limb)half[1] << 64 | half[0];
    sum[1] = (gc_double_limb)half[3] << 64 | half[2];
#else
    sum[0] += product_of(first);
    sum[1] += product_of(second);
#endif
}

INLINE void convolve(element *r, const element *a, const element *b, bool is_square)
{
    const ptrdiff_t terms = is_square ? LIMBS / 2 + 1 : LIMBS;
    gc_limb twice[LIMBS], result[LIMBS];
    gc_double_limb carry = 0;
    UNROLLED_FOR (i, LIMBS) {
        twice[i] = scalar(2 * b->limb[i]);
    }
    UNROLLED_FOR (pair, LIMBS / 2 + 1) {
        const ptrdiff_t k = 2 * pair, columns = k + 1 < LIMBS ? 2 : 1;
        gc_double_limb sum[2] = {0, 0};
        __asm__("" : "+m"(twice)); /* Reading a limb again is cheaper than keeping it. */
        UNROLLED_FOR (term, terms) {
            const factors first = term_of(k, term, a->limb, b->limb, twice, is_square);
            const factors second =
                term_of(k + columns - 1, term, a->limb, b->limb, twice, is_square);
            if (term > 0 && columns == 2) {
                add_products(sum, first, second);
            } else {
                sum[0] += product_of(first);
                sum[1] += product_of(second);
            }
        }
        UNROLLED_FOR (i, columns) {
            carry += sum[i];
            result[k + i] = scalar((gc_limb)carry & MASK);
            carry >>= BITS;
        }
    }
    carry = 2 * carry + result[0];
    result[0] = (gc_limb)carry & MASK;
    result[1] += (gc_limb)(carry >> BITS);
    UNROLLED_FOR (i, LIMBS) {
        r->limb[i] = scalar(result[i]);
    }
}

static void multiply(element *r, const element *a, const element *b, const gc_field *f)
{
    (void)f;
    convolve(r, a, b, false);
}

static void square(element *r, const element *a, const gc_field *f)
{
    (void)f;
    convolve(r, a, a, true);
}

#endif

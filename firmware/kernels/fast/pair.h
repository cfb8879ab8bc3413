/* Two elements of GF(2^m) at once, for binary_shape.c, which defines LIMBS and TAIL_LIMBS.
 *
 * A limb lives in the low word of a lane; the high word is never read. Elements fill all their
 * limbs: they are reduced modulo t^(64 LIMBS) + tail, a multiple of f, so that reduction is a few
 * more products and no shifts. Comments write a pair as (first | second).
 */
#ifndef GC_KERNELS_FAST_PAIR_H
#define GC_KERNELS_FAST_PAIR_H

#include "kernels/fast/lanes.h"
#include "kernels/field.h"

#ifdef __SANITIZE_ADDRESS__
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 18")
#endif
#define EACH_LIMB(i)                                                                               \
    UNROLLED                                                                                       \
    for (int i = 0; i < LIMBS; i++) /* NOLINT(*-macro-parentheses) */
#define INLINE static inline __attribute__((always_inline))

typedef struct {
    lanes limb[LIMBS];
} pair;

typedef struct {
    lanes limb[TAIL_LIMBS];
} pair_modulus;

INLINE pair_modulus pair_modulus_of(const gc_number *tail)
{
    pair_modulus r;
    for (int i = 0; i < TAIL_LIMBS; i++) {
        r.limb[i] = lanes_of_both(tail->limb[i]);
    }
    return r;
}

INLINE void pair_load(pair *r, const gc_limb *first, const gc_limb *second)
{
    EACH_LIMB (i) {
        r->limb[i] = lanes_of(first[i], second[i]);
    }
}

INLINE void pair_add(pair *r, const pair *a, const pair *b)
{
    EACH_LIMB (i) {
        r->limb[i] = lanes_xor(a->limb[i], b->limb[i]);
    }
}

/* r = (element i of a | element j of b) */
#define PAIR_PICK(r, a, i, b, j)                                                                   \
    EACH_LIMB (limb_) {                                                                            \
        (r)->limb[limb_] = LANES_PICK((a)->limb[limb_], i, (b)->limb[limb_], j);                   \
    }

/* r = mask ? b : a */
INLINE void pair_select(pair *r, const pair *a, const pair *b, gc_limb mask)
{
    const lanes chosen = lanes_of_both(mask);
    EACH_LIMB (i) {
        const lanes difference = lanes_xor(a->limb[i], b->limb[i]);
        r->limb[i] = lanes_xor(a->limb[i], lanes_and(difference, chosen));
    }
}

/* Column k of a product holds 128 bits from limb k on, so it overlaps the next. */
INLINE lanes limb_of_columns(const lanes *column, int k)
{
    return k == 0 ? column[0] : lanes_xor(column[k], lanes_high(column[k - 1]));
}

/* From the top down, since folding a limb adds to some that are still to fold. */
INLINE void pair_reduce(pair *r, lanes column[2 * LIMBS], const pair_modulus *modulus)
{
    EACH_LIMB (i) {
        const int k = LIMBS - 1 - i;
        const lanes excess = limb_of_columns(column, LIMBS + k);
        UNROLLED
        for (int j = 0; j < TAIL_LIMBS; j++) {
            column[k + j] = lanes_xor(column[k + j], lanes_product(excess, modulus->limb[j]));
        }
    }
    EACH_LIMB (i) {
        r->limb[i] = limb_of_columns(column, i);
    }
}

/* Karatsuba's identity for every two limbs: n (n + 1) / 2 products. Column k takes
 * (a_i + a_j)(b_i + b_j) for each i < j with i + j = k, and each a_i b_i that reaches it. */
static __attribute__((noinline)) void pair_multiply(pair *r, const pair *a, const pair *b,
                                                    const pair_modulus *modulus)
{
    lanes both[LIMBS];
    lanes column[2 * LIMBS];
    EACH_LIMB (i) {
        both[i] = lanes_zip(a->limb[i], b->limb[i]);
        const lanes diagonal = lanes_self_product(both[i]);
        column[i] = i == 0 ? diagonal : lanes_xor(column[i - 1], diagonal);
    }
    EACH_LIMB (i) {
        column[LIMBS + i] = lanes_xor(column[LIMBS - 1], column[i]);
    }
    EACH_LIMB (j) {
        UNROLLED
        for (int i = 0; i < j; i++) {
            const lanes sums = lanes_xor(both[i], both[j]);
            column[i + j] = lanes_xor(column[i + j], lanes_self_product(sums));
        }
    }
    pair_reduce(r, column, modulus);
}

INLINE void pair_square(pair *r, const pair *a, const pair_modulus *modulus)
{
    lanes column[2 * LIMBS];
    EACH_LIMB (i) {
        column[2 * i] = lanes_product(a->limb[i], a->limb[i]);
        column[2 * i + 1] = lanes_of_both(0);
    }
    pair_reduce(r, column, modulus);
}

/* Folds the bits from t^m up, which leaves the one representation that a gc_field wants. */
INLINE void pair_store(gc_number *first, gc_number *second, const pair *a, const gc_field *field)
{
    const size_t top_bits = field->degree - 64 * (LIMBS - 1);
    const uint64_t kept = UINT64_MAX >> (64 - top_bits);
    const lanes top = a->limb[LIMBS - 1];
    const lanes excess =
        lanes_of(lanes_first(top) >> 1 >> (top_bits - 1), lanes_second(top) >> 1 >> (top_bits - 1));
    const pair_modulus low = pair_modulus_of(&field->fast.low);
    lanes column[LIMBS];
    EACH_LIMB (i) {
        column[i] = i < TAIL_LIMBS ? lanes_product(excess, low.limb[i]) : lanes_of_both(0);
    }
    EACH_LIMB (i) {
        const lanes limb = lanes_xor(a->limb[i], limb_of_columns(column, i));
        const uint64_t mask = i == LIMBS - 1 ? kept : UINT64_MAX;
        second->limb[i] = lanes_second(limb) & mask;
        first->limb[i] = lanes_first(limb) & mask;
    }
}

#endif

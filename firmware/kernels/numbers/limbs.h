/* Unsigned integers and bit strings as arrays of limbs, least significant first.
 *
 * Throughout the kernels: outputs come first, and may be the same object as an input unless a
 * function says otherwise. Time and addresses depend on lengths and positions, never on values,
 * unless the name ends in _var. A mask is all ones for true and all zeros for false.
 */
#ifndef GC_KERNELS_NUMBERS_LIMBS_H
#define GC_KERNELS_NUMBERS_LIMBS_H

#include <stdbool.h>

#include "kernels/numbers/bytes.h"
#include "kernels/numbers/sizes.h"

#ifndef GC_LIMB_BITS
#ifdef __SIZEOF_INT128__
#define GC_LIMB_BITS 64
#else
#define GC_LIMB_BITS 32
#endif
#endif

#if GC_LIMB_BITS == 64
typedef uint64_t gc_limb;
__extension__ typedef unsigned __int128 gc_double_limb;
#else
typedef uint32_t gc_limb;
typedef uint64_t gc_double_limb;
#endif

#define GC_LIMBS_FOR(bits) (((bits) + GC_LIMB_BITS - 1) / GC_LIMB_BITS)

/* GF(p^m) needs the most room: each of its coefficients wastes part of a bit. */
enum {
    GC_LIMBS = GC_LIMBS_FOR(GC_MAX_FIELD_BITS + GC_MAX_EXTENSION_DEGREE)
};

/* An integer, a residue or a field element. Limbs beyond those of its modulus or field are unused.
 */
typedef struct {
    gc_limb limb[GC_LIMBS];
} gc_number;

/* The mask of a bit. The compiler is kept from seeing that it has two values, and branching. */
static inline gc_limb gc_mask(gc_limb bit)
{
    gc_limb mask = 0 - bit;
#ifdef __GNUC__
    __asm__("" : "+r"(mask));
#endif
    return mask;
}

static inline gc_limb gc_mask_if_zero(gc_limb value)
{
    return gc_mask((~value & (value - 1)) >> (GC_LIMB_BITS - 1));
}

static inline gc_limb gc_parity(gc_limb value)
{
    for (unsigned shift = GC_LIMB_BITS / 2; shift > 0; shift /= 2) {
        value ^= value >> shift;
    }
    return value & 1;
}

static inline gc_limb gc_bit(const gc_limb *a, size_t position)
{
    return (a[position / GC_LIMB_BITS] >> (position % GC_LIMB_BITS)) & 1;
}

static inline void gc_xor_bit(gc_limb *a, size_t position, gc_limb bit)
{
    a[position / GC_LIMB_BITS] ^= bit << (position % GC_LIMB_BITS);
}

/* The limb that starts `shift` bits into `low`, for a shift below the limb's width. */
static inline gc_limb gc_funnel(gc_limb low, gc_limb high, size_t shift)
{
    return (low >> shift) | (high << 1 << (GC_LIMB_BITS - 1 - shift));
}

/* Reads a big-endian number of any length into all of r. Returns a mask: it fits. */
gc_limb gc_number_decode(gc_number *r, gc_bytes bytes);

/* Writes the low `size` bytes, big-endian. */
void gc_number_encode(uint8_t *bytes, size_t size, const gc_number *a);

size_t gc_number_bits_var(const gc_number *a);

/* r = a + b and r = a - b over n limbs. They return the carry or borrow, 0 or 1. */
static inline gc_limb gc_limbs_add(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n)
{
    gc_limb carry = 0;
    for (size_t i = 0; i < n; i++) {
        const gc_limb partial = a[i] + b[i];
        const gc_limb sum = partial + carry;
        carry = (gc_limb)(partial < b[i]) | (gc_limb)(sum < partial);
        r[i] = sum;
    }
    return carry;
}

static inline gc_limb gc_limbs_subtract(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n)
{
    gc_limb borrow = 0;
    for (size_t i = 0; i < n; i++) {
        const gc_limb partial = a[i] - b[i];
        const gc_limb difference = partial - borrow;
        borrow = (gc_limb)(a[i] < b[i]) | (gc_limb)(partial < borrow);
        r[i] = difference;
    }
    return borrow;
}

/* r, of 2n limbs and apart from both, = a b. */
void gc_limbs_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n);

/* Masks, for n up to 2 GC_LIMBS. */
gc_limb gc_limbs_are_zero(const gc_limb *a, size_t n);
gc_limb gc_limbs_equal(const gc_limb *a, const gc_limb *b, size_t n);
gc_limb gc_limbs_less(const gc_limb *a, const gc_limb *b, size_t n);

void gc_limbs_copy_if(gc_limb *r, const gc_limb *a, gc_limb mask, size_t n);
void gc_limbs_swap_if(gc_limb *a, gc_limb *b, gc_limb mask, size_t n);

/* r, of r_limbs, = a >> shift, where a has a_limbs. */
void gc_limbs_shift_right(gc_limb *r, size_t r_limbs, const gc_limb *a, size_t a_limbs,
                          size_t shift);

/* r ^= a << shift, dropping what does not fit. r and a are apart. */
void gc_limbs_xor_shifted(gc_limb *r, size_t r_limbs, const gc_limb *a, size_t a_limbs,
                          size_t shift);

/* Clears all but the low `bits` of n limbs. */
void gc_limbs_truncate(gc_limb *a, size_t n, size_t bits);

#endif

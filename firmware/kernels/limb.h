/* Machine words, and unsigned integers made of them, least significant first.
 *
 * A mask is a limb of all ones (true) or all zeros (false). Time depends on counts and positions,
 * never on values, except in the functions named _var. Outputs may be the same arrays as inputs.
 */
#ifndef GC_KERNELS_LIMB_H
#define GC_KERNELS_LIMB_H

#include <stdbool.h>

#include "kernels/domain.h"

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

enum {
    GC_MAX_LIMBS = GC_LIMBS_FOR(8 * GC_MAX_SCALAR_BYTES)
};

/* The mask of a bit, hidden from the optimiser so that it cannot turn its uses into branches. */
static inline gc_limb gc_mask(gc_limb bit)
{
    gc_limb mask = 0 - bit;
    __asm__("" : "+r"(mask));
    return mask;
}

static inline gc_limb gc_limbs_bit(const gc_limb *a, size_t position)
{
    return a[position / GC_LIMB_BITS] >> position % GC_LIMB_BITS & 1;
}

/* Adds `bit` modulo 2 to the bit at `position`. */
static inline void gc_limbs_flip(gc_limb *a, size_t position, gc_limb bit)
{
    a[position / GC_LIMB_BITS] ^= bit << position % GC_LIMB_BITS;
}

/* The whole product. A Cortex-M0 has no such instruction, and the compiler's routine branches. */
static inline gc_double_limb gc_limb_product(gc_limb a, gc_limb b)
{
#ifdef __ARM_ARCH_6M__
    gc_limb low = (a & 0xffff) * (b & 0xffff);
    gc_limb inner = (a >> 16) * (b & 0xffff) + (low >> 16);
    gc_limb outer = (a & 0xffff) * (b >> 16) + (inner & 0xffff);
    gc_limb high = (a >> 16) * (b >> 16) + (inner >> 16) + (outer >> 16);
    return (gc_double_limb)high << 32 | (gc_limb)(a * b);
#else
    return (gc_double_limb)a * b;
#endif
}

/* Reads a big-endian number. Returns a mask: whether it fitted. */
gc_limb gc_limbs_decode(gc_limb *out, size_t count, gc_bytes number);

/* Writes the low `size` bytes of `a`, big-endian. */
void gc_limbs_encode(uint8_t *out, size_t size, const gc_limb *a);

/* These return the carry or the borrow, 0 or 1. */
gc_limb gc_limbs_add(gc_limb *out, const gc_limb *a, const gc_limb *b, size_t count);
gc_limb gc_limbs_subtract(gc_limb *out, const gc_limb *a, const gc_limb *b, size_t count);

/* sum += a * factor. Returns the limb that is carried out. */
gc_limb gc_limbs_add_product(gc_limb *sum, const gc_limb *a, gc_limb factor, size_t count);

/* `out` has 2 * count limbs, and is neither operand. */
void gc_limbs_multiply(gc_limb *out, const gc_limb *a, const gc_limb *b, size_t count);

/* Reads the `width` bits of `a` that start at `position` into GC_LIMBS_FOR(width) limbs. */
void gc_limbs_extract(gc_limb *out, const gc_limb *a, size_t position, size_t width);

/* The reverse: adds `field`, which is below 2^width, to those bits of `out` modulo 2. */
void gc_limbs_deposit(gc_limb *out, const gc_limb *field, size_t position, size_t width);

void gc_limbs_copy(gc_limb *out, const gc_limb *a, size_t count);
void gc_limbs_copy_if(gc_limb *out, const gc_limb *a, size_t count, gc_limb mask);
void gc_limbs_swap_if(gc_limb *a, gc_limb *b, size_t count, gc_limb mask);

/* These return masks. */
gc_limb gc_limbs_zero(const gc_limb *a, size_t count);
gc_limb gc_limbs_equal(const gc_limb *a, const gc_limb *b, size_t count);
gc_limb gc_limbs_less(const gc_limb *a, const gc_limb *b, size_t count);

/* The position of the highest set bit, plus one. */
size_t gc_limbs_length_var(const gc_limb *a, size_t count);

/* The number without its leading zero bytes. */
gc_bytes gc_bytes_trim_var(gc_bytes number);

#endif

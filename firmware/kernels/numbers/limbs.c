/* Sums, comparisons, shifts and encodings of limbs. */
#include "kernels/numbers/limbs.h"

enum {
    LIMB_BYTES = GC_LIMB_BITS / 8
};

gc_limb gc_number_decode(gc_number *r, gc_bytes bytes)
{
    gc_limb excess = 0;
    *r = (gc_number){{0}};
    size_t i = 0;
#if GC_LIMB_BITS == 64
    for (; i + LIMB_BYTES <= bytes.size && i / LIMB_BYTES < GC_LIMBS; i += LIMB_BYTES) {
        const uint8_t *from = bytes.data + bytes.size - LIMB_BYTES - i;
        r->limb[i / LIMB_BYTES] = (gc_limb)gc_load32(from) << 32 | gc_load32(from + 4);
    }
#endif
    for (; i < bytes.size; i++) {
        const gc_limb byte = bytes.data[bytes.size - 1 - i];
        if (i < sizeof r->limb) {
            r->limb[i / LIMB_BYTES] |= byte << (8 * (i % LIMB_BYTES));
        } else {
            excess |= byte;
        }
    }
    return gc_mask_if_zero(excess);
}

void gc_number_encode(uint8_t *bytes, size_t size, const gc_number *a)
{
    size_t i = 0;
#if GC_LIMB_BITS == 64
    for (; i + LIMB_BYTES <= size; i += LIMB_BYTES) {
        gc_store32(bytes + size - LIMB_BYTES - i, (uint32_t)(a->limb[i / LIMB_BYTES] >> 32));
        gc_store32(bytes + size - LIMB_BYTES - i + 4, (uint32_t)a->limb[i / LIMB_BYTES]);
    }
#endif
    for (; i < size; i++) {
        bytes[size - 1 - i] = (uint8_t)(a->limb[i / LIMB_BYTES] >> (8 * (i % LIMB_BYTES)));
    }
}

size_t gc_number_bits_var(const gc_number *a)
{
    size_t bits = 8 * sizeof a->limb;
    while (bits > 0 && a->limb[(bits - 1) / GC_LIMB_BITS] == 0) {
        bits -= GC_LIMB_BITS;
    }
    while (bits > 0 && !gc_bit(a->limb, bits - 1)) {
        bits--;
    }
    return bits;
}

void gc_limbs_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        r[i] = 0;
    }
    for (size_t i = 0; i < n; i++) {
        gc_limb carry = 0;
        for (size_t j = 0; j < n; j++) {
            const gc_double_limb sum = (gc_double_limb)a[i] * b[j] + r[i + j] + carry;
            r[i + j] = (gc_limb)sum;
            carry = (gc_limb)(sum >> GC_LIMB_BITS);
        }
        r[i + n] = carry;
    }
}

gc_limb gc_limbs_are_zero(const gc_limb *a, size_t n)
{
    gc_limb any = 0;
    for (size_t i = 0; i < n; i++) {
        any |= a[i];
    }
    return gc_mask_if_zero(any);
}

gc_limb gc_limbs_equal(const gc_limb *a, const gc_limb *b, size_t n)
{
    gc_limb difference = 0;
    for (size_t i = 0; i < n; i++) {
        difference |= a[i] ^ b[i];
    }
    return gc_mask_if_zero(difference);
}

gc_limb gc_limbs_less(const gc_limb *a, const gc_limb *b, size_t n)
{
    gc_limb difference[2 * GC_LIMBS];
    return gc_mask(gc_limbs_subtract(difference, a, b, n));
}

void gc_limbs_copy_if(gc_limb *r, const gc_limb *a, gc_limb mask, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        r[i] ^= (r[i] ^ a[i]) & mask;
    }
}

void gc_limbs_swap_if(gc_limb *a, gc_limb *b, gc_limb mask, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        const gc_limb difference = (a[i] ^ b[i]) & mask;
        a[i] ^= difference;
        b[i] ^= difference;
    }
}

void gc_limbs_shift_right(gc_limb *r, size_t r_limbs, const gc_limb *a, size_t a_limbs,
                          size_t shift)
{
    for (size_t i = 0, from = shift / GC_LIMB_BITS; i < r_limbs; i++, from++) {
        const gc_limb low = from < a_limbs ? a[from] : 0;
        const gc_limb high = from + 1 < a_limbs ? a[from + 1] : 0;
        r[i] = gc_funnel(low, high, shift % GC_LIMB_BITS);
    }
}

void gc_limbs_xor_shifted(gc_limb *r, size_t r_limbs, const gc_limb *a, size_t a_limbs,
                          size_t shift)
{
    const size_t within = shift % GC_LIMB_BITS;
    gc_limb spill = 0;
    for (size_t i = 0, to = shift / GC_LIMB_BITS; i <= a_limbs && to < r_limbs; i++, to++) {
        const gc_limb limb = i < a_limbs ? a[i] : 0;
        r[to] ^= (limb << within) | spill;
        spill = limb >> 1 >> (GC_LIMB_BITS - 1 - within);
    }
}

void gc_limbs_truncate(gc_limb *a, size_t n, size_t bits)
{
    gc_limb keep = ((gc_limb)1 << (bits % GC_LIMB_BITS)) - 1;
    for (size_t i = bits / GC_LIMB_BITS; i < n; i++) {
        a[i] &= keep;
        keep = 0;
    }
}

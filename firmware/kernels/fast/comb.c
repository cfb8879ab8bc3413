/* Recodes scalars as odd digits. */
#include "kernels/fast/comb.h"

#include "kernels/numbers/secret.h"

size_t gc_comb_digit_count(const gc_curve *curve)
{
    const size_t count = (curve->order.bits + GC_COMB_BITS - 1) / GC_COMB_BITS;
    return gc_field_is_binary(&curve->field) ? count + count % 2 : count;
}

/* An odd number below 2^L is the sum of +-2^j for j < L, where the plus signs are the bits of
 * (k + 2^L - 1) / 2. Five such terms make a digit. */
void gc_comb_recode(gc_comb_digits *digits, const gc_number *k, const gc_curve *curve)
{
    const gc_limb is_even = gc_bit(k->limb, 0) ^ 1;
    gc_number signs;
    gc_limbs_subtract(signs.limb, curve->order.value.limb, k->limb, GC_LIMBS);
    gc_limbs_copy_if(signs.limb, k->limb, ~gc_mask(is_even), GC_LIMBS);
    digits->count = gc_comb_digit_count(curve);
    gc_xor_bit(signs.limb, digits->count * GC_COMB_BITS, 1);

    for (size_t i = 0; i < digits->count; i++) {
        digits->digit[i] = gc_digit_at(&signs, 1 + i * GC_COMB_BITS, GC_COMB_BITS);
        digits->digit[i].negative ^= (uint8_t)is_even;
    }
    gc_wipe(&signs, sizeof signs);
}

void gc_sparse_recode_var(gc_sparse_digits *digits, const gc_number *k)
{
    const size_t bits = gc_number_bits_var(k);
    const gc_limb span = 2 << GC_COMB_BITS;
    gc_limb carry = 0;
    digits->count = 0;
    for (size_t position = 0; position <= bits;) {
        const gc_limb *from = k->limb + position / GC_LIMB_BITS;
        const gc_limb window = gc_funnel(from[0], from[1], position % GC_LIMB_BITS) + carry;
        const size_t zeros = (size_t)__builtin_ctzll(window | 1ULL << 32);
        position += zeros;
        if (zeros < 32) {
            const gc_limb odd = (window >> zeros) % span;
            carry = odd >> GC_COMB_BITS;
            const gc_digit value = {(uint8_t)((carry ? span - odd : odd) / 2), (uint8_t)carry};
            digits->digit[digits->count++] = (gc_sparse_digit){(uint16_t)position, value};
            position += GC_COMB_BITS + 1;
        }
    }
}

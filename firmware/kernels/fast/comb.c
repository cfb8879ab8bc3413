/* Recodes scalars as odd digits, and picks from tables in constant time. */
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
        const size_t position = 1 + i * GC_COMB_BITS;
        const gc_limb *from = signs.limb + position / GC_LIMB_BITS;
        const gc_limb window = gc_funnel(from[0], from[1], position % GC_LIMB_BITS);
        const gc_limb negative = (~window >> (GC_COMB_BITS - 1)) & 1;
        digits->entry[i] = (uint8_t)((window ^ gc_mask(negative)) % GC_COMB_ENTRIES);
        digits->negative[i] = (uint8_t)(negative ^ is_even);
    }
    gc_wipe(&signs, sizeof signs);
}

void gc_comb_invert_row(gc_number z[GC_COMB_ENTRIES], const gc_field *field)
{
    gc_number before[GC_COMB_ENTRIES], rest = field->one;
    for (size_t i = 0; i < GC_COMB_ENTRIES; i++) {
        before[i] = rest;
        gc_mul(&rest, &rest, &z[i], field);
    }
    gc_invert(&rest, &rest, field);
    for (size_t i = GC_COMB_ENTRIES; i-- > 0;) {
        gc_mul(&before[i], &before[i], &rest, field);
        gc_mul(&rest, &rest, &z[i], field);
        z[i] = before[i];
    }
}

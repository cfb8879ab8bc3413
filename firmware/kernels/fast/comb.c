#include "kernels/fast/comb.h"

#include "kernels/secret.h"

static size_t digit_count(const gc_curve *curve)
{
    return (curve->order.bits + GC_COMB_BITS - 1) / GC_COMB_BITS;
}

/* An odd number below 2^L is the sum of +-2^j for j < L, where the plus signs are the bits of
 * (k + 2^L - 1) / 2. Five such terms make a digit. */
void gc_comb_recode(gc_comb_digits *digits, const gc_number *k, const gc_curve *curve)
{
    const gc_limb is_even = gc_bit(k->limb, 0) ^ 1;
    gc_number signs;
    gc_limbs_subtract(signs.limb, curve->order.value.limb, k->limb, GC_LIMBS);
    gc_limbs_copy_if(signs.limb, k->limb, ~gc_mask(is_even), GC_LIMBS);
    digits->count = digit_count(curve);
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

static void store(gc_limb *entry, const gc_point *point, const gc_field *f)
{
    gc_number second = point->y;
    if (gc_field_is_binary(f)) {
        gc_invert(&second, &point->x, f);
        gc_mul(&second, &second, &point->y, f);
        gc_add(&second, &second, &point->x, f);
    }
    gc_copy(entry, point->x.limb, f->limbs * sizeof *entry);
    gc_copy(entry + f->limbs, second.limb, f->limbs * sizeof *entry);
}

void gc_comb_fill_var(gc_limb *table, const gc_curve *curve)
{
    gc_point first = curve->base;
    for (size_t row = 0; row < digit_count(curve); row++) {
        gc_point twice;
        gc_point multiple = first;
        gc_point_add_var(&twice, &first, &first, curve);
        for (size_t i = 0; i < GC_COMB_ENTRIES; i++, table += 2 * curve->field.limbs) {
            if (i > 0) {
                gc_point_add_var(&multiple, &multiple, &twice, curve);
            }
            store(table, &multiple, &curve->field);
        }
        gc_point_add_var(&first, &multiple, &first, curve);
    }
}

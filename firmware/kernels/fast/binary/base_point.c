/* Fills the table of a binary curve's base point, and sums its entries. */
#include "kernels/fast/binary/base_point.h"

#include "kernels/numbers/secret.h"

static size_t row_limbs(const gc_field *f)
{
    return GC_COMB_ENTRIES * 4 * gc_pair_words(f);
}

void gc_base_point_fill_var(gc_limb *table, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const size_t rows = gc_comb_digit_count(curve) / 2;
    gc_lambda_pair multiple[GC_COMB_ENTRIES], first, twice;
    gc_number weight = {{0}};
    gc_point upper;

    gc_xor_bit(weight.limb, rows * GC_COMB_BITS, 1);
    gc_point_multiply_var(&upper, &weight, &curve->base, curve);
    gc_lambda_load(&first, &curve->base, &upper, f);
    for (size_t row = 0; row < rows; row++) {
        multiple[0] = first;
        gc_lambda_double(&twice, &first, curve);
        for (size_t i = 1; i < GC_COMB_ENTRIES; i++) {
            gc_lambda_add(&multiple[i], &multiple[i - 1], &twice, f);
        }
        gc_lambda_add(&first, &first, &multiple[GC_COMB_ENTRIES - 1], f);
        gc_lambda_normalize(multiple, GC_COMB_ENTRIES, f);
        for (size_t i = 0; i < GC_COMB_ENTRIES; i++) {
            gc_lambda_write_entry(table + row * row_limbs(f), i, &multiple[i], f);
        }
    }
}

static void sum_rows(gc_lambda_pair *sums, const gc_lambda_pair *start, const gc_number *k,
                     gc_row_reader *read, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_comb_digits digits;
    gc_comb_recode(&digits, k, curve);
    const gc_digit *lower = digits.digit, *upper = lower + digits.count / 2;
    const gc_limb *table = curve->fast.base_table;
    /* That pays where whole rows are read, and they are long. */
    const bool fetches = read == f->fast.routines->pairs.look_up && gc_pair_words(f) >= 7;
    if (start) {
        *sums = *start;
    } else {
        read(&sums->x, &sums->l, table, GC_COMB_ENTRIES, lower[0], upper[0]);
        gc_pair_load(&sums->z, &f->one, &f->one, f);
    }
    for (size_t i = start ? 0 : 1; i < digits.count / 2; i++) {
        gc_pair x, l;
        read(&x, &l, table + i * row_limbs(f), GC_COMB_ENTRIES, lower[i], upper[i]);
        const bool has_next = fetches && i + 1 < digits.count / 2;
        gc_lambda_add_affine(sums, &x, &l, has_next ? table + (i + 1) * row_limbs(f) : NULL, f);
    }
    gc_wipe(&digits, sizeof digits);
}

void gc_base_point_multiply(gc_point *r, const gc_number *k, const gc_curve *curve)
{
    gc_lambda_pair sums;
    sum_rows(&sums, NULL, k, curve->field.fast.routines->pairs.look_up, curve);
    gc_lambda_join(r, &sums, curve);
}

void gc_base_point_sum_var(gc_lambda_pair *sums, const gc_lambda_pair *start, const gc_number *k,
                           const gc_curve *curve)
{
    sum_rows(sums, start, k, curve->field.fast.routines->pairs.look_up_var, curve);
}

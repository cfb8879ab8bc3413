/* A comb with signed digits, over the scalar plus a random multiple of n. */
#include "kernels/curves/base_table.h"

#include "kernels/curves/masks.h"
#include "kernels/curves/table_sums.h"
#include "kernels/curves/tally.h"
#include "kernels/numbers/pick.h"
#include "kernels/numbers/secret.h"

enum {
    WIDE = 2 * GC_LIMBS
};

static bool is_for(const gc_base_table *table, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const gc_number *modulus = gc_field_is_binary(f) ? &f->polynomial.low : &f->odd.p.value;
    const gc_number *numbers[] = {modulus, &curve->a, &curve->b, &curve->base.x, &curve->base.y};
    bool same = table->degree == f->degree && table->limbs == f->limbs;
    for (size_t i = 0; same && i < sizeof numbers / sizeof *numbers; i++) {
        same = gc_limbs_equal(numbers[i]->limb, table->curve + i * f->limbs, f->limbs);
    }
    return same;
}

const gc_base_table *gc_base_table_of(const gc_base_table *tables, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    if (f->kind == GC_FIELD_EXTENSION || (f->kind == GC_FIELD_NORMAL && !f->methods.from_integer)) {
        return NULL;
    }
    while (tables->entries && !is_for(tables, curve)) {
        tables++;
    }
    return tables->entries ? tables : NULL;
}

/* An odd number below 2^bits that is k modulo n. Half of n's bits may be a run of zeros or ones, so
 * the tables leave room for a multiple that is half as long as n. */
static void blind(gc_limb blinded[WIDE], const gc_number *k, size_t bits, const gc_curve *curve)
{
    const size_t n = curve->order.limbs;
    gc_number multiple;
    gc_limb term[WIDE] = {0};
    gc_draw_bits(&multiple, bits - curve->order.bits - 1, curve);
    gc_limbs_multiply(blinded, multiple.limb, curve->order.value.limb, n);
    gc_copy(term, k->limb, n * sizeof *term);
    gc_limbs_add(blinded, blinded, term, 2 * n);

    const gc_limb even = gc_mask(~blinded[0] & 1);
    for (size_t i = 0; i < n; i++) {
        term[i] = curve->order.value.limb[i] & even;
    }
    gc_limbs_add(blinded, blinded, term, 2 * n);
}

static void unblind(gc_number *k, const gc_limb blinded[WIDE], const gc_modulus *n)
{
    gc_number low, high;
    gc_copy(low.limb, blinded, n->limbs * sizeof *blinded);
    gc_copy(high.limb, blinded + n->limbs, n->limbs * sizeof *blinded);
    gc_mod_multiply(&low, &low, &n->one, n);
    gc_mod_multiply(&high, &high, &n->r_squared, n);
    gc_mod_add(k, &low, &high, n);
}

static size_t bits_of(const gc_base_table *table)
{
    return (size_t)table->combs * table->teeth * table->columns;
}

/* An odd number is a sum of +-2^i, with a plus where its bit i + 1 is set, and at the top. */
static gc_limb column_of(const gc_limb *blinded, size_t comb, size_t column,
                         const gc_base_table *table)
{
    const size_t top = bits_of(table);
    gc_limb signs = 0;
    for (size_t tooth = 0; tooth < table->teeth; tooth++) {
        const size_t position = (comb * table->teeth + tooth) * table->columns + column + 1;
        signs |= (position == top ? 1 : gc_bit(blinded, position)) << tooth;
    }
    return signs;
}

/* The point with these signs. It reads every entry. */
__attribute__((noinline)) static void look_up(gc_table_entry *entry, size_t comb, gc_limb signs,
                                              const gc_table_law *law, const gc_curve *curve)
{
    const gc_base_table *table = curve->guard.table;
    /* NOLINTNEXTLINE(clang-analyzer-core.BitwiseShift): a table has four teeth or more. */
    const size_t n = table->limbs, count = (size_t)1 << (table->teeth - 1);
    const gc_limb negative = gc_mask(~signs >> (table->teeth - 1) & 1);
    const gc_limb wanted = (signs ^ negative) & (gc_limb)(count - 1);
    const gc_limb *entries = table->entries + comb * (2 * n + 1) * count;
    gc_limb masks[1 << (GC_MAX_TABLE_TEETH - 1)];
    gc_pick_masks(masks, wanted, count);
    gc_pick(entry->x.limb, n, entries, masks, count);
    gc_pick(entry->y.limb, n, entries + n * count, masks, count);
    gc_pick(&entry->check, 1, entries + 2 * n * count, masks, count);
    law->negate_if(entry, negative, curve);
}

/* The linker drops a law that no field kind of this build needs. */
static const gc_table_law *law_of(const gc_field *field)
{
    const bool with_binary = GC_WITH_POLYNOMIAL | GC_WITH_NORMAL;
    return with_binary && (!GC_WITH_PRIME || gc_field_is_binary(field)) ? &gc_lambda_sums
                                                                        : &gc_jacobian_sums;
}

/* Out of line, so that the leakage test can find where the blinded scalar is put to use. */
__attribute__((noinline)) static void sum_columns(gc_table_sum *sum, const gc_limb *blinded,
                                                  const gc_curve *curve)
{
    const gc_table_law *law = law_of(&curve->field);
    const gc_base_table *table = curve->guard.table;
    gc_table_entry entry;
    size_t column = table->columns - 1U;

    /* A mask: the sum stands for its negative. Each entry of the second comb changes that. */
    gc_limb negated = gc_mask(table->combs > 1 && table->columns % 2 == 1);
    look_up(&entry, 0, column_of(blinded, 0, column, table) ^ negated, law, curve);
    law->start(sum, &entry, curve);
    for (;;) {
        if (table->combs > 1) {
            look_up(&entry, 1, column_of(blinded, 1, column, table) ^ negated, law, curve);
            law->add_and_negate(sum, &entry, curve);
            negated = ~negated;
        }
        if (column-- == 0) {
            return;
        }
        look_up(&entry, 0, ~column_of(blinded, 0, column, table) ^ negated, law, curve);
        law->double_and_subtract(sum, &entry, curve);
    }
}

bool gc_base_table_multiply(gc_point *r, gc_number *used, const gc_number *k, const gc_curve *curve)
{
    gc_limb blinded[WIDE];
    gc_table_sum sum;
    blind(blinded, k, bits_of(curve->guard.table), curve);
    gc_draw_scale(&sum.z, curve);
    sum_columns(&sum, blinded, curve);
    if (gc_reveal(gc_is_zero(&sum.z, &curve->field))) {
        return false;
    }
    law_of(&curve->field)->finish(r, &sum, curve);
    r->at_infinity = gc_tally_differs(sum.tally, blinded, 2 * curve->order.limbs);
    unblind(used, blinded, &curve->order);
    return true;
}

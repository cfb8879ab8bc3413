/* Prepares a chip's curve, and splits each scalar that meets no table into two random factors. */
#include "kernels/curves/guarded.h"

#include "kernels/curves/masks.h"
#include "kernels/curves/tally.h"
#include "kernels/curves/twins.h"
#include "kernels/numbers/inverse.h"
#include "kernels/numbers/secret.h"

/* The length of the short factor. Each bit costs a step of the ladder. */
#ifndef GC_SPLIT_BITS
#define GC_SPLIT_BITS 48
#endif

/* k P = f ((k / f) P). A multiple of n would leave the middle of k as it is, where n is sparse. */
__attribute__((noinline)) static gc_status multiply_by_factors(gc_point *r, gc_number *used,
                                                               const gc_number *k,
                                                               const gc_point *point,
                                                               const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    gc_number factor, quotient;
    gc_point part;
    gc_draw_bits(&factor, GC_SPLIT_BITS, curve);
    factor.limb[0] |= 1;
    gc_mod_invert(&quotient, &factor, n);
    gc_mod_to_integer(&quotient, &quotient, n);
    gc_mod_multiply(&quotient, k, &quotient, n);

    gc_limb first = 0, second = 0;
    gc_status status = gc_point_multiply_checked(&part, &first, &quotient, n->bits, point, curve);
    if (status == GC_OK) {
        status = gc_point_multiply_checked(r, &second, &factor, GC_SPLIT_BITS, &part, curve);
    }
    if (gc_reveal(gc_tally_differs(first, quotient.limb, n->limbs) |
                  gc_tally_differs(second, factor.limb, n->limbs))) {
        status = GC_FAULT;
    }
    gc_mod_multiply(&factor, &factor, &n->r_squared, n);
    gc_mod_multiply(used, &quotient, &factor, n);
    return status;
}

/* A signature with a wrong commitment can give the key away, and a ladder has too many ways to go
 * wrong on the curve. So it is climbed twice, by other factors. */
__attribute__((noinline)) static gc_status
multiply_base_twice(gc_point *r, gc_number *used, const gc_number *k, const gc_curve *curve)
{
    gc_point first;
    gc_status status = multiply_by_factors(&first, used, k, &curve->base, curve);
    if (status == GC_OK) {
        status = multiply_by_factors(r, used, k, &curve->base, curve);
    }
    return status == GC_OK && !gc_reveal(gc_are_equal(&first.x, &r->x, &curve->field)) ? GC_FAULT
                                                                                       : status;
}

static gc_status multiply(gc_point *r, gc_number *used, const gc_number *k, const gc_point *point,
                          const gc_curve *curve)
{
    gc_status status;
    if (!point && curve->guard.table && gc_base_table_multiply(r, used, k, curve)) {
        status = gc_reveal(curve->group.contains(r, curve) & ~r->at_infinity) ? GC_OK : GC_FAULT;
        r->at_infinity = 0;
    } else {
        status = point ? multiply_by_factors(r, used, k, point, curve)
                       : multiply_base_twice(r, used, k, curve);
    }
    if (status != GC_OK) {
        gc_wipe(r, sizeof *r);
    }
    return status;
}

gc_status gc_guarded_curve_init(gc_curve *curve, const gc_domain *domain, gc_mask_source *draw,
                                const gc_tables *tables)
{
    const bool normal = GC_WITH_NORMAL && domain->kind == GC_FIELD_NORMAL;
    gc_status status = GC_OK;
    gc_wipe(curve, sizeof *curve);
    if (!normal || !gc_twin_of(&curve->field, domain->degree, domain->type, tables->twins)) {
        status = gc_field_init(&curve->field, domain);
    }
    if (status == GC_OK) {
        status = gc_curve_init_over_field(curve, domain);
    }
    if (status == GC_OK) {
        curve->guard.draw = draw;
        curve->guard.multiply = multiply;
        curve->guard.table = gc_base_table_of(tables->bases, curve);
    }
    return status;
}

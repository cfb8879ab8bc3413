/* Looks curves and bases up in the generated tables. */
#include "kernels/curves/named.h"

#include "kernels/numbers/limbs.h"

const gc_named_curve *gc_named_curve_by_id(unsigned id)
{
    if (id >= GC_FIRST_DSTU_CURVE && id - GC_FIRST_DSTU_CURVE < gc_dstu_curve_count) {
        return &gc_dstu_curves[id - GC_FIRST_DSTU_CURVE];
    }
    return id >= 1 && id <= gc_named_curve_count ? &gc_named_curves[id - 1] : NULL;
}

static bool same_number(gc_bytes a, gc_bytes b)
{
    gc_number left, right;
    return gc_number_decode(&left, a) && gc_number_decode(&right, b) &&
           gc_limbs_equal(left.limb, right.limb, GC_LIMBS);
}

bool gc_domain_same_var(const gc_domain *a, const gc_domain *b)
{
    return a->kind == b->kind && a->degree == b->degree && a->type == b->type &&
           same_number(a->gx, b->gx) && same_number(a->gy, b->gy) &&
           same_number(a->prime, b->prime) && same_number(a->polynomial, b->polynomial) &&
           same_number(a->a, b->a) && same_number(a->b, b->b) && same_number(a->order, b->order) &&
           same_number(a->cofactor, b->cofactor);
}

static const gc_named_curve *find(const gc_named_curve *table, size_t count,
                                  const gc_domain *domain)
{
    for (size_t i = 0; i < count; i++) {
        if (gc_domain_same_var(&table[i].domain, domain)) {
            return &table[i];
        }
    }
    return NULL;
}

const gc_named_curve *gc_named_curve_by_domain(const gc_domain *domain)
{
    return find(gc_named_curves, gc_named_curve_count, domain);
}

const gc_named_curve *gc_dstu_curve_by_domain(const gc_domain *domain)
{
    return find(gc_dstu_curves, gc_dstu_curve_count, domain);
}

const gc_named_basis *gc_named_basis_of(unsigned degree, unsigned type)
{
    for (size_t i = 0; i < gc_named_basis_count; i++) {
        if (gc_named_bases[i].degree == degree && gc_named_bases[i].type == type) {
            return &gc_named_bases[i];
        }
    }
    return NULL;
}

/* The arithmetic that a chip runs: one code for both curves, on Montgomery's residues. */
#include "kernels/curves/edwards_curve.h"

#include "kernels/curves/edwards_domain.h"
#include "kernels/numbers/inverse.h"
#include "kernels/numbers/pick.h"

typedef gc_number element;

static void load(element *r, const gc_number *a, const gc_edwards_domain *f)
{
    gc_mod_multiply(r, a, &f->p.r_squared, &f->p);
}

static void store(gc_number *r, const element *a, const gc_edwards_domain *f)
{
    gc_mod_to_integer(r, a, &f->p);
}

static void add(element *r, const element *a, const element *b, const gc_edwards_domain *f)
{
    gc_mod_add(r, a, b, &f->p);
}

static void subtract(element *r, const element *a, const element *b, const gc_edwards_domain *f)
{
    gc_mod_subtract(r, a, b, &f->p);
}

static void multiply(element *r, const element *a, const element *b, const gc_edwards_domain *f)
{
    gc_mod_multiply(r, a, b, &f->p);
}

static void square(element *r, const element *a, const gc_edwards_domain *f)
{
    multiply(r, a, a, f);
}

static void times_a24(element *r, const element *a, const gc_edwards_domain *f)
{
    multiply(r, a, &f->a24, f);
}

static void copy_if(element *r, const element *a, gc_limb mask, const gc_edwards_domain *f)
{
    gc_limbs_copy_if(r->limb, a->limb, mask, f->p.limbs);
}

static bool is_twisted(const gc_edwards_domain *f)
{
    return f->is_twisted;
}

#define FORMULA static
#include "kernels/curves/edwards_formulas.h"

static void base_term(point *r, const gc_edwards_domain *f)
{
    r->x = f->base_x;
    r->y = f->base_y;
    multiply(&r->t, &r->x, &r->y, f);
    multiply(&r->t, &r->t, &f->d, f);
}

/* The term for one bit of k from under each tooth of the comb. */
static void look_up(point *term, const gc_number *k, size_t column, size_t columns,
                    const gc_edwards_domain *f)
{
    const size_t n = f->p.limbs, count = 1 << GC_EDWARDS_TEETH;
    gc_limb index = 0, masks[1 << GC_EDWARDS_TEETH];
    for (size_t tooth = 0; tooth < GC_EDWARDS_TEETH; tooth++) {
        index |= gc_bit(k->limb, tooth * columns + column) << tooth;
    }
    gc_pick_masks(masks, index, count);
    gc_pick(term->x.limb, n, f->comb, masks, count);
    gc_pick(term->y.limb, n, f->comb + n * count, masks, count);
    gc_pick(term->t.limb, n, f->comb + 2 * n * count, masks, count);
}

static void multiply_base(gc_edwards_point *r, const gc_number *k, const gc_edwards_domain *f)
{
    const size_t columns = (f->order.bits + GC_EDWARDS_TEETH - 1) / GC_EDWARDS_TEETH;
    point sum, term;
    set_neutral(&sum, f);
    for (size_t column = columns; column-- > 0;) {
        look_up(&term, k, column, columns, f);
        double_point(&sum, &sum, true, f);
        add_term(&sum, &sum, &term, true, f);
    }
    store_point(r, &sum, f);
}

static void combine_var(gc_edwards_point *r, const gc_number *s, const gc_number *k,
                        const gc_edwards_point *a, const gc_edwards_domain *f)
{
    point sum, base, term;
    set_neutral(&sum, f);
    base_term(&base, f);
    load_point(&term, a, f);
    multiply(&term.t, &term.t, &f->d, f);
    for (size_t i = f->order.bits; i-- > 0;) {
        double_point(&sum, &sum, true, f);
        if (gc_bit(s->limb, i)) {
            add_term(&sum, &sum, &base, true, f);
        }
        if (gc_bit(k->limb, i)) {
            add_term(&sum, &sum, &term, false, f);
        }
    }
    store_point(r, &sum, f);
}

const gc_edwards *gc_edwards_of(unsigned type)
{
    static const gc_edwards_methods METHODS = {multiply_base, combine_var, ladder, root_power,
                                               gc_mod_invert};
    static const gc_edwards TYPES[] = GC_EDWARDS_TYPES(METHODS, METHODS);
    return type >= GC_ED25519 && type <= GC_X448 ? &TYPES[type - GC_ED25519] : NULL;
}

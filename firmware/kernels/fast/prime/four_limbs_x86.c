/* The products modulo any prime of four limbs, with MULX and ADX. */
#include "kernels/fast/prime/four_limbs.h"

INLINE void add(element *r, const element *a, const element *b, const gc_field *f)
{
    add_modulo(r->limb, a->limb, b->limb, f->odd.p.value.limb, 4);
}

INLINE void subtract(element *r, const element *a, const element *b, const gc_field *f)
{
    subtract_modulo(r->limb, a->limb, b->limb, f->odd.p.value.limb, 4);
}

INLINE void halve(element *r, const element *a, const gc_field *f)
{
    halve_modulo(r->limb, a->limb, f->odd.p.value.limb, 4);
}

INLINE void reduce_wide(element *r, gc_limb wide[8], const gc_field *f)
{
    const gc_modulus *p = &f->odd.p;
    gc_limb low[8] = {wide[0], wide[1], wide[2], wide[3]};
    UNROLLED_FOR (i, 4) {
        add_row(low + i, low[i] * p->factor, p->value.limb, 4);
    }
    add_modulo(r->limb, low + 4, wide + 4, p->value.limb, 4);
}

#define PRODUCTS gc_four_limb_x86_products
#include "kernels/fast/prime/products.h"

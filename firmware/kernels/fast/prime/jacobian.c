/* The products for any prime, through the field's methods, and the choice among all products. */
#include "kernels/fast/prime/jacobian.h"

#include "kernels/fast/prime/field.h"
#include "kernels/fast/prime/moduli.h"

typedef gc_number element;

static size_t limbs_of(const gc_field *f)
{
    return f->limbs;
}

static void load(element *r, const gc_number *a, const gc_field *f)
{
    (void)f;
    *r = *a;
}

static void square(element *r, const element *a, const gc_field *f)
{
    gc_mul(r, a, a, f);
}

#define store load
#define multiply gc_mul
#define add gc_add
#define subtract gc_sub
#define halve gc_prime_halve
#define PRODUCTS gc_any_prime_products
#include "kernels/fast/prime/products.h"

static const gc_prime_products *products_for(const gc_modulus *p, gc_backend backend)
{
#ifdef __x86_64__
    if (backend >= GC_BACKEND_ADX && p->limbs == 4) {
        return gc_modulus_is(p, &GC_P256)   ? &gc_p256_x86_products
               : gc_modulus_is(p, &GC_P224) ? &gc_p224_x86_products
                                            : &gc_four_limb_x86_products;
    }
    if (backend >= GC_BACKEND_ADX && gc_modulus_is(p, &GC_P521)) {
        return &gc_p521_x86_products;
    }
#else
    (void)backend;
#endif
    return gc_modulus_is(p, &GC_P521) ? &gc_p521_products : &gc_any_prime_products;
}

void gc_prime_accelerate_curve(gc_curve *curve, gc_backend backend, gc_limb *base_table)
{
    const gc_prime_products *products = products_for(&curve->field.odd.p, backend);
    curve->group.multiply_member = products->multiply_member;
    if (base_table) {
        products->fill_table_var(base_table, curve);
        curve->group.multiply_base = products->multiply_base;
        curve->group.combine_var = products->combine_var;
    }
}

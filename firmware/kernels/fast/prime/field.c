/* Gives a modulus and its field the routines that fit their length. */
#include "kernels/fast/prime/field.h"

#include "kernels/fast/prime/carries.h"
#include "kernels/fast/prime/columns.h"
#include "kernels/fast/prime/inverse_x86.h"
#include "kernels/fast/prime/rows_x86.h"

#define DEFINE_SIZE(n)                                                                             \
    static void add_##n(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f)   \
    {                                                                                              \
        add_modulo(r->limb, a->limb, b->limb, f->odd.p.value.limb, n);                             \
    }                                                                                              \
    static void subtract_##n(gc_number *r, const gc_number *a, const gc_number *b,                 \
                             const gc_field *f)                                                    \
    {                                                                                              \
        subtract_modulo(r->limb, a->limb, b->limb, f->odd.p.value.limb, n);                        \
    }                                                                                              \
    static void halve_##n(gc_number *r, const gc_number *a, const gc_field *f)                     \
    {                                                                                              \
        halve_modulo(r->limb, a->limb, f->odd.p.value.limb, n);                                    \
    }
#define LIST_SIZE(n) [n] = {add_##n, subtract_##n, halve_##n},

GC_EACH_PRIME_SIZE(DEFINE_SIZE)

static const struct {
    gc_field_binary *add, *subtract;
    gc_field_unary *halve;
} BY_LIMBS[GC_LIMBS + 1] = {GC_EACH_PRIME_SIZE(LIST_SIZE)};

void gc_prime_halve(gc_number *r, const gc_number *a, const gc_field *field)
{
    BY_LIMBS[field->limbs].halve(r, a, field);
}

static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    field->odd.p.multiply(r, a, b, &field->odd.p);
}

void gc_modulus_accelerate(gc_modulus *m, gc_backend backend)
{
    m->multiply = gc_product_by_columns(m);
#ifdef __x86_64__
    gc_mod_product *by_rows = backend >= GC_BACKEND_ADX ? gc_product_by_rows(m) : NULL;
    m->multiply = by_rows ? by_rows : m->multiply;
    m->invert = gc_mod_invert_x86;
#else
    (void)backend;
#endif
}

void gc_prime_accelerate_field(gc_field *field, gc_backend backend)
{
    gc_modulus_accelerate(&field->odd.p, backend);
    field->methods.add = BY_LIMBS[field->limbs].add;
    field->methods.subtract = BY_LIMBS[field->limbs].subtract;
    field->methods.multiply = multiply;
}

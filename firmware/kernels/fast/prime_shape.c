/* GF(p) with its loops unrolled. The build compiles this once for each NAME, with its LIMBS. */
#include "kernels/fast/jacobian.h"
#include "kernels/fast/shape.h"
#include "kernels/montgomery.h"

static void add(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    montgomery_add(r->limb, a->limb, b->limb, &field->odd.p, LIMBS);
}

static void subtract(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    montgomery_subtract(r->limb, a->limb, b->limb, &field->odd.p, LIMBS);
}

static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    montgomery_multiply(r->limb, a->limb, b->limb, &field->odd.p, LIMBS);
}

static void square(gc_number *r, const gc_number *a, size_t count, const gc_field *field)
{
    if (count == 0) {
        *r = *a;
    }
    for (; count > 0; count--, a = r) {
        multiply(r, a, a, field);
    }
}

const gc_shape NAME = {
    .limbs = LIMBS,
    .field = {.add = add, .subtract = subtract, .multiply = multiply, .square = square},
    .group = {.multiply_base = gc_jacobian_multiply_base, .multiply_member = gc_jacobian_multiply},
};

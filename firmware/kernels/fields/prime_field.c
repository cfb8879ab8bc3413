/* GF(p), as residues in Montgomery form. */
#include "kernels/fields/prime_field.h"

#include "kernels/fields/armv6m_fields.h"
#include "kernels/fields/odd_field.h"
#include "kernels/numbers/inverse.h"

static void from_integer(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_mod_multiply(r, a, &field->odd.p.r_squared, &field->odd.p);
}

static void to_integer(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_mod_to_integer(r, a, &field->odd.p);
}

static void add(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    gc_mod_add(r, a, b, &field->odd.p);
}

static void subtract(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    gc_mod_subtract(r, a, b, &field->odd.p);
}

static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    gc_mod_multiply(r, a, b, &field->odd.p);
}

static void invert(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_mod_invert(r, a, &field->odd.p);
}

static gc_limb sign(const gc_number *a, const gc_field *field)
{
    gc_number integer;
    to_integer(&integer, a, field);
    return integer.limb[0] & 1;
}

static const gc_field_methods METHODS = {
    .from_integer = from_integer,
    .to_integer = to_integer,
    .add = add,
    .subtract = subtract,
    .multiply = multiply,
    .square = gc_odd_square,
    .invert = invert,
    .solve_var = gc_odd_root_var,
    .sign_var = sign,
};

static void specialise(gc_field *field)
{
#ifdef __ARM_ARCH_6M__
    static const gc_number P256 = {{~0U, ~0U, ~0U, 0, 0, 0, 1, ~0U}};
    if (gc_limbs_equal(field->order.limb, P256.limb, GC_LIMBS)) {
        field->methods.add = gc_armv6m_p256_add;
        field->methods.subtract = gc_armv6m_p256_subtract;
        field->methods.multiply = gc_armv6m_p256_multiply;
    }
#else
    (void)field;
#endif
}

gc_status gc_prime_field_init(gc_field *field, const gc_domain *domain)
{
    if (field->degree != 1 || gc_odd_characteristic_init(field, domain->prime) != GC_OK) {
        return GC_BAD_DOMAIN;
    }
    field->methods = METHODS;
    field->order = field->odd.p.value;
    field->one = field->odd.p.one;
    field->limbs = field->odd.p.limbs;
    specialise(field);
    return GC_OK;
}

/* Squares and square roots in any field of odd characteristic. */
#include "kernels/fields/odd_field.h"

/* Half of all elements are not squares. The bound matters only where the ring is no field. */
enum {
    MAX_NON_SQUARE_TRIALS = 256
};

static const gc_number ONE = {{1}};

gc_status gc_odd_characteristic_init(gc_field *field, gc_bytes prime)
{
    gc_number p;
    const bool fits = gc_number_decode(&p, prime);
    const size_t bits = gc_number_bits_var(&p);
    if (!fits || bits < 3 || bits > GC_MAX_PRIME_BITS) {
        return GC_BAD_DOMAIN;
    }
    gc_modulus_init(&field->odd.p, &p);
    return GC_OK;
}

void gc_odd_square(gc_number *r, const gc_number *a, size_t count, const gc_field *field)
{
    if (count == 0) {
        *r = *a;
    }
    for (; count > 0; count--, a = r) {
        gc_mul(r, a, a, field);
    }
}

/* The least i with a^(2^i) = 1, or `limit` if that is no less. */
static size_t squarings_to_one(const gc_number *a, size_t limit, const gc_field *field)
{
    gc_number power = *a;
    size_t count = 0;
    for (; count < limit && !gc_are_equal(&power, &field->one, field); count++) {
        gc_sqr(&power, &power, field);
    }
    return count;
}

/* With q - 1 = odd 2^twos, an element of order 2^twos: a non-square to the power `odd`. */
static void find_two_power_root(gc_number *root, const gc_number *odd, size_t twos,
                                const gc_field *field)
{
    /* In an extension the search starts at t, since all of GF(p) may be squares there. */
    gc_number trial = field->degree > 1 ? field->odd.p.value : ONE;
    for (size_t i = 0; i < MAX_NON_SQUARE_TRIALS; i++) {
        field->methods.from_integer(root, &trial, field);
        gc_field_power(root, root, odd, field);
        if (squarings_to_one(root, twos, field) == twos && !gc_is_zero(root, field)) {
            return;
        }
        gc_limbs_add(trial.limb, trial.limb, ONE.limb, GC_LIMBS);
    }
}

/* Tonelli and Shanks: keeps root^2 = a error, while the order of `error` falls to 1. */
void gc_odd_root_var(gc_number *r, const gc_number *a, const gc_field *field)
{
    size_t twos = 1;
    while (!gc_bit(field->order.limb, twos)) {
        twos++;
    }
    gc_number odd, half, root, error;
    gc_limbs_shift_right(odd.limb, GC_LIMBS, field->order.limb, GC_LIMBS, twos);
    gc_limbs_shift_right(half.limb, GC_LIMBS, odd.limb, GC_LIMBS, 1);
    gc_field_power(&error, a, &half, field);
    gc_mul(&root, &error, a, field);
    gc_mul(&error, &error, &root, field);

    gc_number unit = field->one;
    if (twos > 1) {
        find_two_power_root(&unit, &odd, twos, field);
    }
    for (size_t order = squarings_to_one(&error, twos, field); order > 0 && order < twos;
         order = squarings_to_one(&error, twos, field)) {
        field->methods.square(&unit, &unit, twos - order - 1, field);
        gc_mul(&root, &root, &unit, field);
        gc_sqr(&unit, &unit, field);
        gc_mul(&error, &error, &unit, field);
        twos = order;
    }
    *r = root;
}

/* Starts a field of any kind, and encodes its elements. */
#include "kernels/fields/field.h"

#include "kernels/fields/binary_field.h"
#include "kernels/fields/extension_field.h"
#include "kernels/fields/normal_field.h"
#include "kernels/fields/odd_field.h"
#include "kernels/fields/polynomial_field.h"
#include "kernels/fields/prime_field.h"
#include "kernels/numbers/secret.h"

typedef gc_status field_init(gc_field *field, const gc_domain *domain);

/* The linker drops the kinds that are not named here. */
static field_init *init_of(gc_field_kind kind)
{
    switch (kind) {
    case GC_FIELD_PRIME:
        return GC_WITH_PRIME ? gc_prime_field_init : NULL;
    case GC_FIELD_POLYNOMIAL:
        return GC_WITH_POLYNOMIAL ? gc_polynomial_field_init : NULL;
    case GC_FIELD_NORMAL:
        return GC_WITH_NORMAL ? gc_normal_field_init : NULL;
    case GC_FIELD_EXTENSION:
        return GC_WITH_EXTENSION ? gc_extension_field_init : NULL;
    }
    return NULL;
}

bool gc_field_supported(gc_field_kind kind)
{
    return init_of(kind) != NULL;
}

gc_status gc_field_init(gc_field *field, const gc_domain *domain)
{
    *field = (gc_field){.kind = domain->kind, .degree = domain->degree};
    field_init *init_kind = init_of(domain->kind);
    if (!init_kind) {
        return GC_BAD_DOMAIN;
    }
    if (gc_field_is_binary(field)) {
        if (field->degree < 2 || field->degree > GC_MAX_FIELD_BITS) {
            return GC_BAD_DOMAIN;
        }
        gc_xor_bit(field->order.limb, field->degree, 1);
        field->limbs = GC_LIMBS_FOR(field->degree);
    }
    const gc_status status = init_kind(field, domain);
    gc_number largest = {{1}};
    gc_limbs_subtract(largest.limb, field->order.limb, largest.limb, GC_LIMBS);
    field->size = (gc_number_bits_var(&largest) + 7) / 8;
    return status;
}

bool gc_field_decode(gc_number *r, gc_bytes bytes, const gc_field *field)
{
    const gc_limb fits = gc_number_decode(r, bytes);
    if (!gc_reveal(fits & gc_limbs_less(r->limb, field->order.limb, GC_LIMBS))) {
        return false;
    }
    if (field->methods.from_integer) {
        field->methods.from_integer(r, r, field);
    }
    return true;
}

void gc_field_encode(uint8_t *bytes, const gc_number *a, const gc_field *field)
{
    gc_number integer = *a;
    if (field->methods.to_integer) {
        field->methods.to_integer(&integer, a, field);
    }
    gc_number_encode(bytes, field->size, &integer);
}

void gc_field_power(gc_number *r, const gc_number *a, const gc_number *exponent,
                    const gc_field *field)
{
    gc_number power = field->one;
    for (size_t i = gc_number_bits_var(exponent); i-- > 0;) {
        gc_sqr(&power, &power, field);
        if (gc_bit(exponent->limb, i)) {
            gc_mul(&power, &power, a, field);
        }
    }
    *r = power;
}

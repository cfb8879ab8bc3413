/* GF(2^m) in any polynomial basis, without a carry-less multiplier. */
#include "kernels/fields/polynomial_field.h"

#include "kernels/fields/binary_field.h"
#include "kernels/fields/sparse.h"
#include "kernels/numbers/carryless.h"
#include "kernels/numbers/secret.h"

/* Adds limb t^(m + position), by the few terms of f - t^m. */
static inline void fold(gc_limb *wide, gc_limb limb, size_t position, const gc_field *field)
{
    for (size_t i = 0; i < field->polynomial.terms; i++) {
        const size_t target = position + field->polynomial.exponents[i];
        const size_t shift = target % GC_LIMB_BITS;
        gc_limb *place = wide + target / GC_LIMB_BITS;
        place[0] ^= limb << shift;
        place[1] ^= limb >> 1 >> (GC_LIMB_BITS - 1 - shift);
    }
}

static void keep_low_half(gc_number *r, const gc_limb *wide, const gc_field *field)
{
    for (size_t i = 0; i < field->limbs; i++) {
        r->limb[i] = wide[i];
    }
}

static void reduce_by_folding(gc_number *r, gc_limb *wide, const gc_field *field)
{
    const size_t m = field->degree;
    const size_t n = field->limbs;
    for (size_t i = GC_LIMBS_FOR(2 * m - 1); i-- > n;) {
        fold(wide, wide[i], i * GC_LIMB_BITS - m, field);
    }
    const size_t used = m % GC_LIMB_BITS;
    if (used > 0) {
        const gc_limb excess = wide[n - 1] >> used;
        wide[n - 1] ^= excess << used;
        fold(wide, excess, 0, field);
    }
    keep_low_half(r, wide, field);
}

/* Barrett's method. For polynomials its quotient is exact. */
static void reduce_by_quotient(gc_number *r, gc_limb *wide, const gc_field *field)
{
    const size_t n = field->limbs;
    gc_limb quotient[GC_LIMBS];
    gc_limb product[2 * GC_LIMBS];
    gc_limbs_shift_right(quotient, n, wide, 2 * n, field->degree);
    gc_carryless_multiply(product, quotient, field->polynomial.reciprocal.limb, n);
    gc_limbs_shift_right(product, n, product, 2 * n, field->degree);
    gc_limbs_xor_shifted(quotient, n, product, n, 0);
    gc_carryless_multiply(product, quotient, field->polynomial.low.limb, n);
    gc_limbs_xor_shifted(wide, n, product, n, 0);
    gc_limbs_truncate(wide, n, field->degree);
    keep_low_half(r, wide, field);
}

static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    gc_limb wide[2 * GC_LIMBS];
    gc_carryless_multiply(wide, a->limb, b->limb, field->limbs);
    field->polynomial.reduce(r, wide, field);
}

static void square(gc_number *r, const gc_number *a, size_t count, const gc_field *field)
{
    if (count == 0) {
        *r = *a;
    }
    for (; count > 0; count--, a = r) {
        gc_limb wide[2 * GC_LIMBS];
        gc_carryless_square(wide, a->limb, field->limbs);
        field->polynomial.reduce(r, wide, field);
    }
}

void gc_polynomial_derivative(gc_number *r, const gc_field *field)
{
    *r = field->polynomial.low;
    gc_xor_bit(r->limb, field->degree, 1);
    for (size_t i = 0; i <= field->limbs; i++) {
        r->limb[i] = (r->limb[i] & (gc_limb)0xaaaaaaaaaaaaaaaa) >> 1;
    }
}

static gc_limb trace(const gc_number *a, const gc_field *field)
{
    gc_number product;
    gc_polynomial_derivative(&product, field);
    multiply(&product, &product, a, field);
    return gc_bit(product.limb, field->degree - 1);
}

static const gc_field_methods METHODS = {
    .add = gc_binary_add,
    .subtract = gc_binary_add,
    .multiply = multiply,
    .square = square,
    .invert = gc_binary_invert,
    .solve_var = gc_binary_solve_var,
    .sign_var = trace,
};

/* Lists the terms of f if they are few, and so low that a limb folds onto lower limbs only. */
static void find_terms(gc_field *field)
{
    const size_t capacity = sizeof field->polynomial.exponents / sizeof(uint16_t);
    size_t terms = 0;
    for (size_t k = 0; k < field->degree; k++) {
        if (gc_bit(field->polynomial.low.limb, k)) {
            if (terms == capacity || field->degree - k < GC_LIMB_BITS) {
                return;
            }
            field->polynomial.exponents[terms++] = (uint16_t)k;
        }
    }
    field->polynomial.terms = terms;
}

/* Long division of t^2m by f, after its first step. */
static void find_reciprocal(gc_field *field)
{
    gc_number remainder = field->polynomial.low;
    for (size_t i = field->degree; i-- > 0;) {
        gc_limbs_add(remainder.limb, remainder.limb, remainder.limb, GC_LIMBS);
        if (gc_bit(remainder.limb, field->degree)) {
            gc_xor_bit(remainder.limb, field->degree, 1);
            gc_binary_add(&remainder, &remainder, &field->polynomial.low, field);
            gc_xor_bit(field->polynomial.reciprocal.limb, i, 1);
        }
    }
}

gc_status gc_polynomial_field_start(gc_field *field, gc_bytes polynomial)
{
    field->methods = METHODS;
    field->one.limb[0] = 1;
    field->polynomial.reciprocal = (gc_number){{0}};
    field->polynomial.terms = 0;
    gc_wipe(field->polynomial.exponents, sizeof field->polynomial.exponents);
    if (!gc_field_decode(&field->polynomial.low, polynomial, field)) {
        return GC_BAD_DOMAIN;
    }
    find_terms(field);
    if (field->polynomial.terms == 0) {
        find_reciprocal(field);
        field->polynomial.reduce = reduce_by_quotient;
    } else {
        gc_reduction *special = gc_sparse_reduction_of(field);
        field->polynomial.reduce = special ? special : reduce_by_folding;
    }
    return GC_OK;
}

gc_status gc_polynomial_field_init(gc_field *field, const gc_domain *domain)
{
    return gc_polynomial_field_start(field, domain->polynomial);
}

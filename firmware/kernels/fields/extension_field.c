/* GF(p^m) for odd p, modulo any monic polynomial.
 *
 * An element is its m coefficients, each in Montgomery form and as wide as p, packed side by side.
 */
#include "kernels/fields/extension_field.h"

#include "kernels/fields/odd_field.h"
#include "kernels/numbers/secret.h"

/* Unpacked, coefficient i starts at limb i * p.limbs. No field within the limits needs more. */
typedef struct {
    gc_limb limb[GC_MAX_EXTENSION_DEGREE];
} coefficients;

typedef void residue_operation(gc_number *r, const gc_number *a, const gc_number *b,
                               const gc_modulus *m);

static void extract(gc_limb *coefficient, const gc_number *a, size_t i, const gc_field *field)
{
    const gc_modulus *p = &field->odd.p;
    gc_limbs_shift_right(coefficient, p->limbs, a->limb, field->limbs, i * p->bits);
    gc_limbs_truncate(coefficient, p->limbs, p->bits);
}

/* The place must still be 0. */
static void insert(gc_number *a, size_t i, const gc_number *coefficient, const gc_field *field)
{
    const gc_modulus *p = &field->odd.p;
    gc_limbs_xor_shifted(a->limb, field->limbs, coefficient->limb, p->limbs, i * p->bits);
}

static void unpack(coefficients *r, const gc_number *a, const gc_field *field)
{
    for (size_t i = 0; i < field->degree; i++) {
        extract(r->limb + i * field->odd.p.limbs, a, i, field);
    }
}

static void each(gc_number *r, const gc_number *a, const gc_number *b, residue_operation *operation,
                 const gc_field *field)
{
    gc_number result = {{0}};
    for (size_t i = 0; i < field->degree; i++) {
        gc_number left, right;
        extract(left.limb, a, i, field);
        extract(right.limb, b, i, field);
        operation(&left, &left, &right, &field->odd.p);
        insert(&result, i, &left, field);
    }
    *r = result;
}

static void add(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    each(r, a, b, gc_mod_add, field);
}

static void subtract(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    each(r, a, b, gc_mod_subtract, field);
}

/* Adds coefficient k of a b, unreduced, to a sum of 2 p.limbs + 1 limbs. b has `terms` of them. */
static void convolve(gc_limb *sum, const coefficients *a, const coefficients *b, size_t terms,
                     size_t k, const gc_field *field)
{
    const size_t n = field->odd.p.limbs;
    const size_t first = k < field->degree ? 0 : k - field->degree + 1;
    const size_t end = k < terms ? k + 1 : terms;
    if (field->odd.p.bits <= GC_LIMB_BITS - 4) {
        /* Every large m comes here: the up to 128 products of a sum fit two limbs. */
        gc_double_limb total = (gc_double_limb)sum[1] << GC_LIMB_BITS | sum[0];
        for (size_t j = first; j < end; j++) {
            /* NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): k - j is below the degree. */
            total += (gc_double_limb)a->limb[k - j] * b->limb[j];
        }
        sum[0] = (gc_limb)total;
        sum[1] = (gc_limb)(total >> GC_LIMB_BITS);
        return;
    }
    for (size_t j = first; j < end; j++) {
        gc_limb product[GC_LIMBS];
        gc_limbs_multiply(product, a->limb + (k - j) * n, b->limb + j * n, n);
        sum[2 * n] += gc_limbs_add(sum, sum, product, 2 * n);
    }
}

/* sum / R modulo p, for the digits low + middle R + top R^2. */
static void reduce_sum(gc_number *r, const gc_limb *sum, const gc_modulus *p)
{
    static const gc_number one = {{1}};
    const gc_number *weights[] = {&one, &p->one, &p->r_squared};
    *r = (gc_number){{0}};
    for (size_t i = 0; i < 3; i++) {
        gc_number digit;
        gc_copy(digit.limb, sum + i * p->limbs, p->limbs * sizeof *sum);
        gc_mod_multiply(&digit, &digit, weights[i], p);
        gc_mod_add(r, r, &digit, p);
    }
}

/* Works down from the top coefficient. Those from t^m up are the quotient by the reduction
 * polynomial, and come back in times the element t^m. */
static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    const gc_modulus *p = &field->odd.p;
    const size_t m = field->degree;
    const size_t terms = (gc_number_bits_var(&field->odd.t_to_the_m) + p->bits - 1) / p->bits;
    coefficients left = {{0}}, right = {{0}}, wrap = {{0}}, quotient = {{0}};
    unpack(&left, a, field);
    unpack(&right, b, field);
    unpack(&wrap, &field->odd.t_to_the_m, field);

    *r = (gc_number){{0}};
    for (size_t k = 2 * m - 1; k-- > 0;) {
        gc_limb sum[3 * GC_LIMBS / 2] = {0};
        gc_number coefficient;
        convolve(sum, &left, &right, m, k, field);
        convolve(sum, &quotient, &wrap, terms, k, field);
        reduce_sum(&coefficient, sum, p);
        if (k >= m) {
            gc_copy(quotient.limb + (k - m) * p->limbs, coefficient.limb, p->limbs * sizeof *sum);
        } else {
            insert(r, k, &coefficient, field);
        }
    }
}

static void invert(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_number exponent = {{2}};
    gc_limbs_subtract(exponent.limb, field->order.limb, exponent.limb, GC_LIMBS);
    gc_field_power(r, a, &exponent, field);
}

/* a = floor(a / p), and the remainder, by binary long division. */
static void divide(gc_number *a, gc_number *remainder, const gc_modulus *p)
{
    const size_t n = p->limbs + 1;
    gc_number less;
    *remainder = (gc_number){{0}};
    for (size_t i = GC_MAX_FIELD_BITS; i-- > 0;) {
        const gc_limb bit = gc_bit(a->limb, i);
        gc_limbs_add(remainder->limb, remainder->limb, remainder->limb, n);
        remainder->limb[0] |= bit;
        const gc_limb goes = gc_limbs_subtract(less.limb, remainder->limb, p->value.limb, n) ^ 1;
        gc_limbs_copy_if(remainder->limb, less.limb, gc_mask(goes), n);
        gc_xor_bit(a->limb, i, bit ^ goes);
    }
}

static void from_integer(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_number rest = *a;
    *r = (gc_number){{0}};
    for (size_t i = 0; i < field->degree; i++) {
        gc_number digit;
        divide(&rest, &digit, &field->odd.p);
        gc_mod_multiply(&digit, &digit, &field->odd.p.r_squared, &field->odd.p);
        insert(r, i, &digit, field);
    }
}

/* a = a p, which is known to fit. */
static void scale(gc_number *a, const gc_modulus *p)
{
    gc_limb product[2 * GC_LIMBS];
    gc_limbs_multiply(product, a->limb, p->value.limb, GC_LIMBS);
    gc_limbs_shift_right(a->limb, GC_LIMBS, product, GC_LIMBS, 0);
}

static void to_integer(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_number sum = {{0}};
    for (size_t i = field->degree; i-- > 0;) {
        gc_number digit;
        extract(digit.limb, a, i, field);
        gc_mod_to_integer(&digit, &digit, &field->odd.p);
        scale(&sum, &field->odd.p);
        gc_limbs_add(sum.limb, sum.limb, digit.limb, GC_LIMBS);
    }
    *r = sum;
}

static gc_limb sign_var(const gc_number *a, const gc_field *field)
{
    gc_number digit = {{0}};
    for (size_t i = 0; i < field->degree && gc_limbs_are_zero(digit.limb, GC_LIMBS); i++) {
        extract(digit.limb, a, i, field);
    }
    gc_mod_to_integer(&digit, &digit, &field->odd.p);
    return digit.limb[0] & 1;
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
    .sign_var = sign_var,
};

gc_status gc_extension_field_init(gc_field *field, const gc_domain *domain)
{
    const gc_modulus *p = &field->odd.p;
    const size_t m = field->degree;
    if (m < 2 || m > GC_MAX_EXTENSION_DEGREE ||
        gc_odd_characteristic_init(field, domain->prime) != GC_OK ||
        m * (p->bits - 1) >= GC_MAX_FIELD_BITS) {
        return GC_BAD_DOMAIN;
    }
    field->methods = METHODS;
    field->limbs = GC_LIMBS_FOR(m * p->bits);
    field->one = p->one;
    field->order.limb[0] = 1;
    for (size_t i = 0; i < m; i++) {
        scale(&field->order, p);
    }
    gc_number low;
    if (gc_number_bits_var(&field->order) > GC_MAX_FIELD_BITS ||
        !gc_field_decode(&low, domain->polynomial, field)) {
        return GC_BAD_DOMAIN;
    }
    subtract(&field->odd.t_to_the_m, &(gc_number){{0}}, &low, field);
    return GC_OK;
}

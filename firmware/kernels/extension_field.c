/* GF(p^m) for odd p, modulo any monic polynomial.
 *
 * An element is its m coefficients, each in Montgomery form and as wide as p, packed side by side.
 */
#include "kernels/odd_field.h"

/* Unpacked, coefficient i starts at limb i * p.limbs. No field within the limits needs more. */
typedef struct {
    gc_limb limb[GC_MAX_EXTENSION_DEGREE];
} coefficients;

typedef void residue_operation(gc_number *r, const gc_number *a, const gc_number *b,
                               const gc_modulus *m);

static void extract(gc_number *coefficient, const gc_number *a, size_t i, const gc_field *field)
{
    const gc_modulus *p = &field->odd.p;
    gc_limbs_shift_right(coefficient->limb, p->limbs, a->limb, field->limbs, i * p->bits);
    gc_limbs_truncate(coefficient->limb, p->limbs, p->bits);
}

/* The place must still be 0. */
static void insert(gc_number *a, size_t i, const gc_number *coefficient, const gc_field *field)
{
    const gc_modulus *p = &field->odd.p;
    gc_limbs_xor_shifted(a->limb, field->limbs, coefficient->limb, p->limbs, i * p->bits);
}

static void load(gc_number *coefficient, const coefficients *from, size_t i, const gc_modulus *p)
{
    for (size_t k = 0; k < p->limbs; k++) {
        coefficient->limb[k] = from->limb[i * p->limbs + k];
    }
}

static void store(coefficients *to, size_t i, const gc_number *coefficient, const gc_modulus *p)
{
    for (size_t k = 0; k < p->limbs; k++) {
        to->limb[i * p->limbs + k] = coefficient->limb[k];
    }
}

static void each(gc_number *r, const gc_number *a, const gc_number *b, residue_operation *operation,
                 const gc_field *field)
{
    gc_number result = {{0}};
    for (size_t i = 0; i < field->degree; i++) {
        gc_number left, right;
        extract(&left, a, i, field);
        extract(&right, b, i, field);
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

/* Horner's rule: sum = sum t + a_i b, where the coefficient that leaves comes back times t^m. */
static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    const gc_modulus *p = &field->odd.p;
    const size_t m = field->degree;
    coefficients sum = {{0}}, right = {{0}}, wrap = {{0}};
    gc_number term = {{0}}, total = {{0}}, digit = {{0}}, leaving = {{0}};

    for (size_t j = 0; j < m; j++) {
        extract(&term, b, j, field);
        store(&right, j, &term, p);
        extract(&term, &field->odd.t_to_the_m, j, field);
        store(&wrap, j, &term, p);
    }
    for (size_t i = m; i-- > 0;) {
        extract(&digit, a, i, field);
        load(&leaving, &sum, m - 1, p);
        for (size_t j = m; j-- > 0;) {
            load(&total, &right, j, p);
            gc_mod_multiply(&total, &total, &digit, p);
            load(&term, &wrap, j, p);
            if (!gc_limbs_are_zero(term.limb, p->limbs)) { /* the polynomial is public */
                gc_mod_multiply(&term, &term, &leaving, p);
                gc_mod_add(&total, &total, &term, p);
            }
            if (j > 0) {
                load(&term, &sum, j - 1, p);
                gc_mod_add(&total, &total, &term, p);
            }
            store(&sum, j, &total, p);
        }
    }
    *r = (gc_number){{0}};
    for (size_t j = 0; j < m; j++) {
        load(&term, &sum, j, p);
        insert(r, j, &term, field);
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
        extract(&digit, a, i, field);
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
        extract(&digit, a, i, field);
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

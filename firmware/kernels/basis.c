#include "kernels/basis.h"

#include "kernels/binary_field.h"

static void xor_masked(gc_number *r, const gc_number *a, gc_limb mask)
{
    for (size_t i = 0; i < GC_LIMBS; i++) {
        r->limb[i] ^= a->limb[i] & mask;
    }
}

void gc_basis_convert(gc_number *r, const gc_number *a, const gc_matrix *matrix, size_t degree)
{
    gc_number sum = {{0}};
    for (size_t i = 0; i < degree; i++) {
        xor_masked(&sum, &matrix->row[i], gc_mask(gc_bit(a->limb, i)));
    }
    *r = sum;
}

/* Gauss-Jordan elimination. It leaves the identity in `matrix`. */
static void invert_var(gc_matrix *inverse, gc_matrix *matrix, size_t m)
{
    for (size_t i = 0; i < m; i++) {
        inverse->row[i] = (gc_number){{0}};
        gc_xor_bit(inverse->row[i].limb, i, 1);
    }
    for (size_t column = 0; column < m; column++) {
        for (size_t i = column + 1; i < m && !gc_bit(matrix->row[column].limb, column); i++) {
            xor_masked(&matrix->row[column], &matrix->row[i], (gc_limb)-1);
            xor_masked(&inverse->row[column], &inverse->row[i], (gc_limb)-1);
        }
        for (size_t i = 0; i < m; i++) {
            if (i != column && gc_bit(matrix->row[i].limb, column)) {
                xor_masked(&matrix->row[i], &matrix->row[column], (gc_limb)-1);
                xor_masked(&inverse->row[i], &inverse->row[column], (gc_limb)-1);
            }
        }
    }
}

static void list_conjugates(gc_matrix *matrix, const gc_number *generator, const gc_field *field)
{
    gc_number conjugate = *generator;
    for (size_t i = field->degree; i-- > 0;) {
        matrix->row[i] = conjugate;
        gc_sqr(&conjugate, &conjugate, field);
    }
}

void gc_basis_map_init(gc_basis_map *map, const gc_number *generator, const gc_field *polynomial)
{
    list_conjugates(&map->to_polynomial, generator, polynomial);
    invert_var(&map->to_normal, &map->to_polynomial, polynomial->degree);
    list_conjugates(&map->to_polynomial, generator, polynomial);
}

/* GF(2)[x] modulo the generator's minimal polynomial, found by writing x^m in the lower powers. */
static void generated_field(gc_field *r, const gc_field *normal, gc_basis_map *workspace)
{
    const size_t m = normal->degree;
    gc_number generator = {{0}};
    gc_number power = normal->one;
    gc_xor_bit(generator.limb, m - 1, 1);
    for (size_t i = 0; i < m; i++) {
        workspace->to_normal.row[i] = power;
        gc_mul(&power, &power, &generator, normal);
    }
    invert_var(&workspace->to_polynomial, &workspace->to_normal, m);
    gc_basis_convert(&power, &power, &workspace->to_polynomial, m);

    uint8_t low[GC_MAX_FIELD_BYTES];
    gc_number_encode(low, sizeof low, &power);
    gc_field_init(r, &(gc_domain){.kind = GC_FIELD_POLYNOMIAL,
                                  .degree = (uint16_t)m,
                                  .polynomial = {low, sizeof low}});
}

/* A polynomial in x over the field, with no leading zero among its `length` coefficients. */
typedef struct {
    gc_number *coefficient;
    size_t length;
} polynomial_in_x;

static void trim(polynomial_in_x *a, const gc_field *field)
{
    while (a->length > 0 && gc_is_zero(&a->coefficient[a->length - 1], field)) {
        a->length--;
    }
}

static void reduce(polynomial_in_x *a, const polynomial_in_x *divisor, const gc_field *field)
{
    gc_number inverse, quotient, term;
    gc_invert(&inverse, &divisor->coefficient[divisor->length - 1], field);
    while (a->length >= divisor->length) {
        gc_number *window = a->coefficient + a->length - divisor->length;
        gc_mul(&quotient, &a->coefficient[--a->length], &inverse, field);
        for (size_t i = 0; i + 1 < divisor->length; i++) {
            gc_mul(&term, &quotient, &divisor->coefficient[i], field);
            gc_add(&window[i], &window[i], &term, field);
        }
    }
    trim(a, field);
}

/* Tr(u x), modulo the minimal polynomial. */
static void trace_polynomial(polynomial_in_x *r, gc_number u, const gc_field *generated,
                             const gc_field *field)
{
    gc_number power_of_x = {{2}};
    r->length = field->degree;
    for (size_t j = 0; j < r->length; j++) {
        r->coefficient[j] = (gc_number){{0}};
    }
    for (size_t i = 0; i < field->degree; i++) {
        for (size_t j = 0; j < r->length; j++) {
            xor_masked(&r->coefficient[j], &u, gc_mask(gc_bit(power_of_x.limb, j)));
        }
        gc_sqr(&u, &u, field);
        gc_sqr(&power_of_x, &power_of_x, generated);
    }
    trim(r, field);
}

/* Keeps those roots of `factor` that `other` has too or, if there are none, all of them. */
static void keep_common_roots(polynomial_in_x *factor, polynomial_in_x *other,
                              const gc_field *field)
{
    reduce(other, factor, field);
    if (other->length <= 1) { /* a trace is 0 or 1, so only a constant is 1 at every root */
        return;
    }
    while (other->length > 0) {
        reduce(factor, other, field);
        const polynomial_in_x remainder = *factor;
        *factor = *other;
        *other = remainder;
    }
}

/* Berlekamp's trace algorithm. Any two roots differ in Tr(t^k x) for some k. */
void gc_basis_find_generator_var(gc_number *generator, const gc_field *normal,
                                 const gc_field *polynomial, gc_basis_map *workspace)
{
    const size_t m = polynomial->degree;
    gc_field generated;
    generated_field(&generated, normal, workspace);

    polynomial_in_x factor = {workspace->to_normal.row, m + 1};
    polynomial_in_x other = {workspace->to_polynomial.row, 0};
    for (size_t j = 0; j <= m; j++) {
        factor.coefficient[j] = (gc_number){{j == m || gc_bit(generated.polynomial.low.limb, j)}};
    }
    for (size_t k = 1; k < m && factor.length > 2; k++) {
        gc_number u = {{0}};
        gc_xor_bit(u.limb, k, 1);
        trace_polynomial(&other, u, &generated, polynomial);
        keep_common_roots(&factor, &other, polynomial);
    }

    gc_number root = {{0}};
    gc_invert(&root, &factor.coefficient[1], polynomial);
    gc_mul(&root, &root, &factor.coefficient[0], polynomial);
    gc_limbs_truncate(root.limb, GC_LIMBS, m);
    *generator = root;
    for (size_t i = 1; i < m; i++) {
        gc_sqr(&root, &root, polynomial);
        if (gc_limbs_less(root.limb, generator->limb, polynomial->limbs)) {
            *generator = root;
        }
    }
}

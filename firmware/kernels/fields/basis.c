/* Finds a normal basis within a polynomial one, and the matrices between them. */
#include "kernels/fields/basis.h"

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

/* Finding the generator.
 *
 * Write u_i for u^(2^i). Coordinate 0 of a product in the normal basis b_0 ... b_(m-1) is a
 * bilinear form in the factors' coordinates. Put conjugates u_i and v_j in their place, and call
 * the result u * v. Then Tr(b_k (u * v)) = Tr(b_k u) Tr(b_k v) for every k: so * is the bitwise AND
 * of coordinates in the dual basis, computed without knowing it. Starting from 1, whose coordinates
 * are all set, each AND clears about half of them. When one is left, u is in the dual basis: a
 * Gauss period if the type is even, and a Gauss period plus 1 if it is odd.
 */
typedef struct {
    const gc_field *normal, *field;
    gc_matrix *conjugates;
    uint16_t row_of[GC_MAX_GAUSS_PRIME]; /* where the period that holds this power of g is listed */
} search;

static void number_cosets(search *s)
{
    const uint32_t p = s->normal->normal.prime;
    uint32_t first = 1;
    for (uint32_t j = 0; j < s->normal->normal.type; j++) {
        uint32_t exponent = first;
        for (size_t row = s->field->degree; row-- > 0; exponent = 2 * exponent % p) {
            s->row_of[exponent] = (uint16_t)row;
        }
        first = first * s->normal->normal.root % p;
    }
}

/* If the conjugates are the periods: b_0 times the period that holds g^exponent. */
static gc_number table_entry(uint32_t exponent, const search *s)
{
    const uint32_t p = s->normal->normal.prime;
    gc_number sum = {{0}};
    for (uint32_t j = 0; j < s->normal->normal.type; j++) {
        if (exponent + 1 < p) {
            gc_add(&sum, &sum, &s->conjugates->row[s->row_of[exponent + 1]], s->field);
        } else if (s->normal->normal.type % 2) {
            gc_add(&sum, &sum, &s->field->one, s->field);
        }
        exponent = exponent * s->normal->normal.root % p;
    }
    return sum;
}

static bool is_period(const gc_number *candidate, const search *s)
{
    list_conjugates(s->conjugates, candidate, s->field);
    uint32_t exponent = 1;
    for (size_t row = s->field->degree; row-- > 0;) {
        const gc_number expected = table_entry(exponent, s);
        gc_number product;
        gc_mul(&product, candidate, &s->conjugates->row[row], s->field);
        if (!gc_are_equal(&product, &expected, s->field)) {
            return false;
        }
        exponent = 2 * exponent % s->normal->normal.prime;
    }
    return true;
}

/* b_i b_j has a term b_0 for each g^s in b_i and g^t in b_j with s + t = 1, and with s + t = 0. */
static gc_number dual_and(gc_number u, const gc_number *v, const search *s)
{
    const gc_field *f = s->field;
    const uint32_t p = s->normal->normal.prime;
    gc_number sum = {{0}};
    list_conjugates(s->conjugates, v, f);
    for (uint32_t i = 0, negated = p - 1; i < f->degree; i++, negated = 2 * negated % p) {
        gc_number term = table_entry(negated, s);
        if (s->normal->normal.type % 2) {
            gc_add(&term, &term, &s->conjugates->row[s->row_of[negated]], f);
            if (i == 0) { /* the 1 that stood for g^0 is no conjugate */
                gc_add(&term, &term, &f->one, f);
            }
        }
        gc_mul(&term, &term, &u, f);
        gc_add(&sum, &sum, &term, f);
        gc_sqr(&u, &u, f);
    }
    return sum;
}

/* v runs through a basis, d t^i for a dense d, so some v tells any two coordinates apart. */
void gc_basis_find_generator_var(gc_number *generator, const gc_field *normal,
                                 const gc_field *polynomial, gc_basis_map *workspace)
{
    const size_t m = polynomial->degree;
    const gc_number offset = {{normal->normal.type % 2}}, t = {{2}};
    search s = {.normal = normal, .field = polynomial, .conjugates = &workspace->to_polynomial};
    number_cosets(&s);

    gc_number u = polynomial->one, v, period = {{0}};
    for (size_t i = 0; i < GC_LIMBS; i++) {
        v.limb[i] = (gc_limb)((i + 1) * 0x9e3779b97f4a7c15);
    }
    gc_limbs_truncate(v.limb, GC_LIMBS, m);
    for (size_t round = 0; round < m; round++) {
        const gc_number narrowed = dual_and(u, &v, &s);
        u = gc_is_zero(&narrowed, polynomial) ? u : narrowed;
        gc_add(&period, &u, &offset, polynomial);
        if (is_period(&period, &s)) {
            break;
        }
        gc_mul(&v, &v, &t, polynomial);
    }

    *generator = period;
    for (size_t i = 1; i < m; i++) {
        if (gc_limbs_less(s.conjugates->row[i - 1].limb, generator->limb, polynomial->limbs)) {
            *generator = s.conjugates->row[i - 1];
        }
    }
    gc_limbs_truncate(generator->limb, GC_LIMBS, m);
}

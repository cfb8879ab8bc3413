/* Tests the conditions that make a domain sound. */
#include "kernels/curves/check.h"

#include "kernels/curves/primality.h"

enum {
    WIDE = 2 * GC_LIMBS,
    LEAST_ORDER_BITS = 161,
    MOV_DEGREE = 100,
};

static bool record(gc_verdict *verdict, unsigned condition, bool holds)
{
    *(holds ? &verdict->passed : &verdict->failed) |= condition;
    return holds;
}

static bool is_small_prime(size_t candidate)
{
    size_t divisor = 2;
    while (divisor < candidate && candidate % divisor != 0) {
        divisor++;
    }
    return divisor == candidate;
}

/* Rabin's test: t^q = t, and t^(p^(m / r)) - t is a unit for each prime r that divides m. Given
 * the first, the ring is a product of subfields of GF(q), where `invert` inverts every unit. */
static bool is_irreducible(const gc_field *field)
{
    const size_t m = field->degree;
    const gc_number p = gc_field_is_binary(field) ? (gc_number){{2}} : field->odd.p.value;
    gc_number t = p;
    if (field->methods.from_integer) {
        field->methods.from_integer(&t, &p, field);
    }
    gc_number conjugate = t;
    for (size_t k = 1; k <= m; k++) {
        gc_field_power(&conjugate, &conjugate, &p, field);
        if (m % k == 0 && is_small_prime(m / k)) {
            gc_number difference, product;
            gc_sub(&difference, &conjugate, &t, field);
            gc_invert(&product, &difference, field);
            gc_mul(&product, &product, &difference, field);
            if (!gc_are_equal(&product, &field->one, field)) {
                return false;
            }
        }
    }
    return gc_are_equal(&conjugate, &t, field);
}

gc_verdict gc_field_check_var(const gc_field *field)
{
    gc_verdict verdict = {0, 0};
    if (!gc_field_is_binary(field) &&
        !record(&verdict, GC_CHECK_PRIME_P, gc_is_prime_var(&field->odd.p.value))) {
        return verdict;
    }
    if (field->kind == GC_FIELD_NORMAL) {
        /* A faster implementation stands in only for a basis that exists. */
        record(&verdict, GC_CHECK_BASIS_EXISTS, field->methods.from_integer || field->normal.root);
    } else if (field->degree > 1) {
        record(&verdict, GC_CHECK_IRREDUCIBLE, is_irreducible(field));
    }
    if (field->degree > 1) {
        record(&verdict, GC_CHECK_PRIME_M, is_small_prime(field->degree));
    }
    return verdict;
}

static void add_multiple(gc_number *sum, const gc_number *a, unsigned count, const gc_field *field)
{
    for (; count > 0; count--) {
        gc_add(sum, sum, a, field);
    }
}

static bool is_nonsingular(const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    if (gc_field_is_binary(f)) {
        return !gc_is_zero(&curve->b, f);
    }
    gc_number power;
    gc_number discriminant = {{0}};
    gc_sqr(&power, &curve->a, f);
    gc_mul(&power, &power, &curve->a, f);
    add_multiple(&discriminant, &power, 4, f);
    gc_sqr(&power, &curve->b, f);
    add_multiple(&discriminant, &power, 27, f);
    return !gc_is_zero(&discriminant, f);
}

/* Whether a^2 > 2^shift q. */
static bool square_exceeds(const gc_limb *a, size_t shift, const gc_field *field)
{
    gc_limb square[WIDE];
    gc_limb bound[WIDE] = {0};
    gc_limbs_multiply(square, a, a, GC_LIMBS);
    gc_limbs_xor_shifted(bound, WIDE, field->order.limb, GC_LIMBS, shift);
    return gc_limbs_less(bound, square, WIDE);
}

static void check_counts(gc_verdict *verdict, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const gc_limb *n = curve->order.value.limb;
    record(verdict, GC_CHECK_LARGE_N,
           curve->order.bits >= LEAST_ORDER_BITS && square_exceeds(n, 4, f));

    gc_limb points[WIDE];
    gc_limb trace[WIDE];
    gc_limb centre[WIDE] = {1};
    gc_limbs_multiply(points, n, curve->cofactor.limb, GC_LIMBS);
    gc_limbs_add(centre, centre, f->order.limb, GC_LIMBS);
    if (gc_limbs_subtract(trace, centre, points, WIDE)) {
        gc_limbs_subtract(trace, points, centre, WIDE);
    }
    record(verdict, GC_CHECK_COFACTOR,
           gc_limbs_are_zero(trace + GC_LIMBS, GC_LIMBS) && !square_exceeds(trace, 2, f));

    const bool n_is_p = !gc_field_is_binary(f) && gc_limbs_equal(n, f->odd.p.value.limb, GC_LIMBS);
    const bool q_points = gc_limbs_equal(points, f->order.limb, GC_LIMBS) &&
                          gc_limbs_are_zero(points + GC_LIMBS, GC_LIMBS);
    record(verdict, GC_CHECK_NOT_ANOMALOUS, !n_is_p && !q_points);
}

static bool resists_pairings(const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    gc_number q;
    gc_number power = n->one;
    gc_mod_from_integer(&q, &curve->field.order, n);
    for (unsigned k = 1; k <= MOV_DEGREE; k++) {
        gc_mod_multiply(&power, &power, &q, n);
        if (gc_limbs_equal(power.limb, n->one.limb, n->limbs)) {
            return false;
        }
    }
    return true;
}

gc_verdict gc_curve_check_var(const gc_curve *curve)
{
    gc_verdict verdict = gc_field_check_var(&curve->field);
    if (gc_verdict_is_sound(verdict) &&
        record(&verdict, GC_CHECK_NONSINGULAR, is_nonsingular(curve)) &&
        record(&verdict, GC_CHECK_BASE_ON_CURVE, curve->group.contains(&curve->base, curve))) {
        gc_point multiple;
        gc_point_multiply_var(&multiple, &curve->order.value, &curve->base, curve);
        record(&verdict, GC_CHECK_BASE_ORDER, multiple.at_infinity);
    }
    if (record(&verdict, GC_CHECK_PRIME_N, gc_is_prime_var(&curve->order.value))) {
        record(&verdict, GC_CHECK_MOV, resists_pairings(curve));
    }
    check_counts(&verdict, curve);
    return verdict;
}

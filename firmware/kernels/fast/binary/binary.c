/* Gives a binary field and its curve the routines that fit its shape. */
#include "kernels/fast/binary/binary.h"

#include "kernels/curves/check.h"
#include "kernels/curves/named.h"
#include "kernels/fast/binary/base_point.h"
#include "kernels/fast/binary/koblitz.h"
#include "kernels/fast/binary/linear.h"
#include "kernels/fast/binary/routines.h"
#include "kernels/fields/binary_field.h"

static bool fits(gc_binary_shape shape, const gc_number *low, size_t degree)
{
    const size_t room = 64 * (size_t)shape.words;
    if (shape.fold == GC_FOLD_TRINOMIAL) {
        gc_number terms = {{1}};
        gc_xor_bit(terms.limb, (size_t)shape.middle, 1);
        return degree == (size_t)shape.degree && gc_limbs_equal(terms.limb, low->limb, GC_LIMBS);
    }
    if (shape.fold == GC_FOLD_WORD) {
        return 64 * GC_LIMBS_FOR(degree) == room && room - degree + gc_number_bits_var(low) <= 64;
    }
    return degree <= room;
}

/* t^(128 words) / F by long division, less the leading term. */
static void find_reciprocal(gc_field *field, size_t words)
{
    gc_number remainder = field->fast.tail;
    field->fast.reciprocal = (gc_number){{0}};
    for (size_t i = 64 * words; i-- > 0;) {
        const gc_limb top = gc_limbs_add(remainder.limb, remainder.limb, remainder.limb, words);
        gc_xor_bit(field->fast.reciprocal.limb, i, top);
        for (size_t j = 0; j < words; j++) {
            remainder.limb[j] ^= field->fast.tail.limb[j] * top;
        }
    }
}

static void attach_routines(gc_field *field, gc_backend backend)
{
    const gc_binary_routines *const *candidate = gc_clmul_routines;
#ifdef __x86_64__
    candidate = backend == GC_BACKEND_VCLMUL ? gc_vclmul_routines : candidate;
#else
    (void)backend;
#endif
    const gc_number low = field->polynomial.low;
    while (!fits((*candidate)->shape, &low, field->degree)) {
        candidate++;
    }
    const gc_binary_routines *routines = *candidate;
    const size_t words = (size_t)routines->shape.words;
    field->fast.routines = routines;
    field->fast.tables = NULL;
    field->fast.low = low;
    field->fast.tail = (gc_number){{0}};
    gc_limbs_xor_shifted(field->fast.tail.limb, words, low.limb, words, 64 * words - field->degree);
    if (routines->shape.fold == GC_FOLD_BARRETT) {
        find_reciprocal(field, words);
    }
    field->methods.add = field->methods.subtract = routines->add;
    field->methods.multiply = routines->multiply;
    field->methods.square = routines->square;
    /* No method may stay that reads `field->polynomial`, whose place `field->fast` has taken. */
    field->methods.invert = gc_binary_invert;
    field->methods.solve_var = gc_binary_solve_var;
    field->methods.sign_var = gc_binary_trace;
}

static void polynomial_field(gc_field *field, size_t degree, gc_bytes low, gc_backend backend)
{
    const gc_domain domain = {
        .kind = GC_FIELD_POLYNOMIAL, .degree = (uint16_t)degree, .polynomial = low};
    gc_field_init(field, &domain);
    attach_routines(field, backend);
}

/* A named curve's polynomial has routines of its own. Failing that, every degree that we take has
 * an irreducible t^m + low with low below 2^12. */
static void any_polynomial_field(gc_field *field, size_t degree, gc_backend backend)
{
    for (size_t i = 0; i < gc_named_curve_count; i++) {
        const gc_domain *named = &gc_named_curves[i].domain;
        if (named->kind == GC_FIELD_POLYNOMIAL && named->degree == degree) {
            polynomial_field(field, degree, named->polynomial, backend);
            return;
        }
    }
    for (unsigned low = 3;; low += 2) {
        if (gc_parity(low) == 1) { /* t + 1 is a factor */
            continue;
        }
        const uint8_t bytes[] = {(uint8_t)(low >> 8), (uint8_t)low};
        const gc_number t = {{2}};
        gc_number power;
        polynomial_field(field, degree, (gc_bytes){bytes, sizeof bytes}, backend);
        field->methods.square(&power, &t, degree, field); /* the quick half of the check */
        if (gc_are_equal(&power, &t, field) && gc_verdict_is_sound(gc_field_check_var(field))) {
            return;
        }
    }
}

/* A polynomial basis of the same field, and the normal basis's generator in it. */
static void find_twin(gc_field *twin, gc_number *generator, const gc_field *normal,
                      gc_backend backend, gc_basis_map *workspace)
{
    const gc_named_basis *named = gc_named_basis_of((unsigned)normal->degree, normal->normal.type);
    if (named) {
        polynomial_field(twin, normal->degree, named->polynomial, backend);
        gc_number_decode(generator, named->generator);
    } else {
        any_polynomial_field(twin, normal->degree, backend);
        gc_basis_find_generator_var(generator, normal, twin, workspace);
    }
}

bool gc_binary_accelerate_field(gc_field *field, gc_backend backend, gc_fast_tables *tables)
{
    if (field->kind == GC_FIELD_POLYNOMIAL) {
        attach_routines(field, backend);
    } else if (tables && field->normal.root) {
        gc_field twin;
        gc_number generator;
        find_twin(&twin, &generator, field, backend, &tables->map);
        gc_basis_map_init(&tables->map, &generator, &twin);
        gc_binary_attach_basis(&twin, tables);
        *field = twin;
    } else {
        return false;
    }
    if (tables) {
        gc_binary_attach_tables(field, tables);
    }
    return true;
}

static void climb(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                  const gc_curve *curve)
{
    curve->field.fast.routines->climb(ladder, k, bits, x, curve);
}

/* As in binary_curve.c, a ladder that a fault has collapsed is made to end at infinity. */
static void climb_member(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                         const gc_curve *curve)
{
    const gc_limb collapsed = curve->field.fast.routines->climb(ladder, k, bits, x, curve);
    gc_limbs_copy_if(ladder->z[0].limb, (gc_number){{0}}.limb, collapsed, curve->field.limbs);
}

static void multiply(gc_point *r, const gc_number *k, size_t bits, const gc_point *point,
                     const gc_curve *curve)
{
    gc_binary_multiply_by(climb, r, k, bits, point, curve);
}

static void multiply_member(gc_point *r, const gc_number *k, const gc_point *point,
                            const gc_curve *curve)
{
    gc_binary_multiply_by(climb_member, r, k, curve->order.bits, point, curve);
}

/* The ladder makes v Q, and its x and y are the start of the sum. */
static bool combine_var(gc_point *r, const gc_number *u, const gc_number *v, const gc_point *q,
                        const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_point product;
    gc_lambda_pair sums, term;
    multiply_member(&product, v, q, curve);
    gc_lambda_load(&term, &product, &product, f);
    gc_base_point_sum_var(&sums, NULL, u, curve);
    gc_lambda_add_lanes(&sums, &sums, f);
    gc_lambda_add(&sums, &sums, &term, f);
    return gc_lambda_store_var(r, &sums, f);
}

void gc_binary_accelerate_curve(gc_curve *curve, gc_fast_tables *tables, gc_limb *base_table)
{
    const gc_field *f = &curve->field;
    f->methods.square(&curve->fast.root_b, &curve->b, f->degree - 2, f);
    curve->group.multiply = multiply;
    curve->group.multiply_member = multiply_member;
    if (!base_table) {
        return;
    }
    /* With such a cofactor, each validation halves a point. */
    if (f->degree % 2 == 1 && curve->cofactor.limb[0] % 4 == 0) {
        gc_binary_attach_half_trace(&curve->field, tables);
    }
    gc_base_point_fill_var(base_table, curve);
    curve->group.multiply_base = gc_base_point_multiply;
    curve->group.combine_var = combine_var;
    if (gc_tau_init(&tables->tau, curve)) {
        curve->group.multiply_member = gc_koblitz_multiply;
        curve->group.combine_var = gc_koblitz_combine_var;
    }
}

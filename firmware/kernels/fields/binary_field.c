/* Sums, inverses, traces and quadratic equations in any basis of GF(2^m). */
#include "kernels/fields/binary_field.h"

void gc_binary_add(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    for (size_t i = 0; i < field->limbs; i++) {
        r->limb[i] = a->limb[i] ^ b->limb[i];
    }
}

/* Combines the `count` conjugates a, a^s, a^(s^2), ... for s = 2^stride. As Itoh and Tsujii saw,
 * k of them and a shifted copy make 2k, so this takes about log(count) combinations. */
static void fold_conjugates(gc_number *r, const gc_number *a, size_t count, size_t stride,
                            gc_field_binary *combine, const gc_field *field)
{
    size_t bit = 1;
    while (2 * bit <= count) {
        bit *= 2;
    }
    gc_number folded = *a;
    for (size_t done = 1; (bit /= 2) > 0;) {
        gc_number shifted;
        field->methods.square(&shifted, &folded, done * stride, field);
        combine(&folded, &folded, &shifted, field);
        done *= 2;
        if (count & bit) {
            field->methods.square(&folded, &folded, stride, field);
            combine(&folded, &folded, a, field);
            done++;
        }
    }
    *r = folded;
}

void gc_binary_invert(gc_number *r, const gc_number *a, const gc_field *field)
{
    fold_conjugates(r, a, field->degree - 1, 1, field->methods.multiply, field);
    gc_sqr(r, r, field);
}

gc_limb gc_binary_trace(const gc_number *a, const gc_field *field)
{
    gc_number trace;
    fold_conjugates(&trace, a, field->degree, 1, gc_binary_add, field);
    return ~gc_is_zero(&trace, field) & 1;
}

/* IEEE 1363, A.4.7. It needs an element of trace 1, and every basis has one. */
static void solve_in_even_degree(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_number tau = {{0}};
    for (size_t i = 0; i < field->degree && !gc_binary_trace(&tau, field); i++) {
        tau = (gc_number){{0}};
        gc_xor_bit(tau.limb, i, 1);
    }
    gc_number z = {{0}};
    gc_number w = *a;
    for (size_t i = 1; i < field->degree; i++) {
        gc_number term;
        gc_sqr(&w, &w, field);
        gc_mul(&term, &w, &tau, field);
        gc_sqr(&z, &z, field);
        gc_add(&z, &z, &term, field);
        gc_add(&w, &w, a, field);
    }
    *r = z;
}

void gc_binary_solve_var(gc_number *r, const gc_number *a, const gc_field *field)
{
    if (field->degree % 2 == 0) {
        solve_in_even_degree(r, a, field);
    } else { /* the half-trace */
        fold_conjugates(r, a, (field->degree + 1) / 2, 2, gc_binary_add, field);
    }
}

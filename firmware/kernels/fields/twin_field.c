/* Changes between a normal and a polynomial basis by squaring, as Kaliski and Yin do. */
#include "kernels/fields/twin_field.h"

#include "kernels/fields/polynomial_field.h"

/* Horner's rule, with squaring for its product. Bit 0 belongs to the last conjugate. */
static void from_normal(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_number sum = {{0}};
    for (size_t i = 0; i < field->degree; i++) {
        const gc_limb bit = gc_mask(gc_bit(a->limb, i));
        gc_sqr(&sum, &sum, field);
        for (size_t j = 0; j < field->limbs; j++) {
            sum.limb[j] ^= field->polynomial.generator.limb[j] & bit;
        }
    }
    *r = sum;
}

/* Bit i of the result is the trace of t^i times an element of the dual basis: the generator
 * itself if the type is even, and else 1 more. */
static void list_traces(gc_number *traces, const gc_field *field)
{
    const size_t m = field->degree, n = field->limbs;
    gc_number term, dual = field->polynomial.generator;
    gc_polynomial_derivative(&term, field);
    dual.limb[0] ^= field->polynomial.type % 2;
    gc_mul(&term, &term, &dual, field);

    /* Bits above t^m are left to pile up: nothing reads them. */
    *traces = (gc_number){{0}};
    for (size_t i = 0; i < m; i++) {
        const gc_limb top = gc_bit(term.limb, m - 1), mask = gc_mask(top);
        gc_limb carry = 0;
        gc_xor_bit(traces->limb, i, top);
        for (size_t j = 0; j < n; j++) {
            const gc_limb limb = term.limb[j];
            term.limb[j] = (limb << 1 | carry) ^ (field->polynomial.low.limb[j] & mask);
            carry = limb >> (GC_LIMB_BITS - 1);
        }
    }
}

/* One coordinate is a trace, and each squaring brings the next one to its place. With an odd type,
 * that element is dual to the conjugate halfway round. */
static void to_normal(gc_number *r, const gc_number *a, const gc_field *field)
{
    const size_t m = field->degree, first = field->polynomial.type % 2 * m / 2;
    gc_number traces, conjugate = *a;
    list_traces(&traces, field);
    *r = (gc_number){{0}};
    for (size_t i = first; i < first + m; i++) {
        gc_limb sum = 0;
        gc_sqr(&conjugate, &conjugate, field);
        for (size_t j = 0; j < field->limbs; j++) {
            sum ^= conjugate.limb[j] & traces.limb[j];
        }
        gc_xor_bit(r->limb, i < m ? i : i - m, gc_parity(sum));
    }
}

void gc_twin_field_init(gc_field *field, unsigned degree, unsigned type, gc_bytes polynomial,
                        gc_bytes generator)
{
    *field = (gc_field){.kind = GC_FIELD_NORMAL,
                        .degree = degree,
                        .size = (degree + 7) / 8,
                        .limbs = GC_LIMBS_FOR(degree)};
    gc_xor_bit(field->order.limb, degree, 1);
    gc_polynomial_field_start(field, polynomial);
    gc_number_decode(&field->polynomial.generator, generator);
    field->polynomial.type = type;
    field->methods.from_integer = from_normal;
    field->methods.to_integer = to_normal;
}

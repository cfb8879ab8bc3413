/* GF(2^m) in any polynomial basis, without a carry-less multiplier. */
#include "kernels/binary_field.h"

/* An integer product is a carry-less one if the set bits are too far apart for carries to meet. */
#if GC_LIMB_BITS == 64
#define SPACING 5
#define COMB UINT64_C(0x1084210842108421)
#else
#define SPACING 4
#define COMB UINT32_C(0x11111111)
#endif

enum {
    MAX_FOLDS = 4
};

static gc_double_limb limb_product(gc_limb a, gc_limb b)
{
    const unsigned top = (GC_LIMB_BITS + SPACING - 1) / SPACING * SPACING;
    const gc_double_limb wide_comb = COMB | (gc_double_limb)COMB << top;
    gc_double_limb product = 0;
    for (unsigned k = 0; k < SPACING; k++) {
        gc_double_limb sum = 0;
        for (unsigned i = 0; i < SPACING; i++) {
            const unsigned j = i <= k ? k - i : k + SPACING - i;
            sum ^= (gc_double_limb)(a & COMB << i) * (b & COMB << j);
        }
        product |= sum & wide_comb << k;
    }
    return product;
}

/* r, of 2n limbs, = a b in GF(2)[t] */
static void polynomial_product(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n)
{
    for (size_t i = 0; i < 2 * n; i++) {
        r[i] = 0;
    }
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            const gc_double_limb term = limb_product(a[i], b[j]);
            r[i + j] ^= (gc_limb)term;
            r[i + j + 1] ^= (gc_limb)(term >> GC_LIMB_BITS);
        }
    }
}

/* Moves bit i of a limb's lower half to bit 2i. */
static gc_limb spread(gc_limb half)
{
    gc_limb mask = (gc_limb)-1 >> GC_LIMB_BITS / 2;
    half &= mask;
    for (unsigned shift = GC_LIMB_BITS / 4; shift > 0; shift /= 2) {
        mask ^= mask << shift;
        half = (half | half << shift) & mask;
    }
    return half;
}

/* Replaces t^m by the few terms of f - t^m, until the degree is below m. */
static void reduce_by_folding(gc_limb *wide, const gc_field *field)
{
    const size_t m = field->degree;
    const size_t n = field->limbs;
    const size_t gain = m - field->polynomial.exponents[field->polynomial.terms - 1];
    for (size_t excess = m - 1; excess > 0; excess -= excess < gain ? excess : gain) {
        gc_limb high[GC_LIMBS];
        const size_t high_limbs = GC_LIMBS_FOR(excess);
        gc_limbs_shift_right(high, high_limbs, wide, 2 * n, m);
        gc_limbs_truncate(wide, 2 * n, m);
        for (size_t i = 0; i < field->polynomial.terms; i++) {
            gc_limbs_xor_shifted(wide, 2 * n, high, high_limbs, field->polynomial.exponents[i]);
        }
    }
}

/* Barrett's method. For polynomials its quotient is exact. */
static void reduce_by_quotient(gc_limb *wide, const gc_field *field)
{
    const size_t n = field->limbs;
    gc_limb quotient[GC_LIMBS];
    gc_limb product[2 * GC_LIMBS];
    gc_limbs_shift_right(quotient, n, wide, 2 * n, field->degree);
    polynomial_product(product, quotient, field->polynomial.reciprocal.limb, n);
    gc_limbs_shift_right(product, n, product, 2 * n, field->degree);
    gc_limbs_xor_shifted(quotient, n, product, n, 0);
    polynomial_product(product, quotient, field->polynomial.low.limb, n);
    gc_limbs_xor_shifted(wide, n, product, n, 0);
    gc_limbs_truncate(wide, n, field->degree);
}

static void reduce(gc_number *r, gc_limb *wide, const gc_field *field)
{
    (field->polynomial.terms ? reduce_by_folding : reduce_by_quotient)(wide, field);
    for (size_t i = 0; i < field->limbs; i++) {
        r->limb[i] = wide[i];
    }
}

static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    gc_limb wide[2 * GC_LIMBS];
    polynomial_product(wide, a->limb, b->limb, field->limbs);
    reduce(r, wide, field);
}

static void square(gc_number *r, const gc_number *a, size_t count, const gc_field *field)
{
    gc_limb wide[2 * GC_LIMBS] = {0};
    for (*r = *a; count > 0; count--) {
        for (size_t i = 0; i < field->limbs; i++) {
            wide[2 * i] = spread(r->limb[i]);
            wide[2 * i + 1] = spread(r->limb[i] >> GC_LIMB_BITS / 2);
        }
        reduce(r, wide, field);
    }
}

static const gc_field_methods METHODS = {
    .add = gc_binary_add,
    .subtract = gc_binary_add,
    .multiply = multiply,
    .square = square,
    .invert = gc_binary_invert,
    .solve_var = gc_binary_solve_var,
    .sign_var = gc_binary_trace,
};

/* Lists the terms of f if they are few, and low enough for folding to pay. */
static void find_terms(gc_field *field)
{
    const size_t capacity = sizeof field->polynomial.exponents / sizeof(uint16_t);
    size_t terms = 0;
    for (uint16_t k = 0; k < field->degree; k++) {
        if (gc_bit(field->polynomial.low.limb, k)) {
            if (terms == capacity || MAX_FOLDS * (field->degree - k) < field->degree) {
                return;
            }
            field->polynomial.exponents[terms++] = k;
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

gc_status gc_polynomial_field_init(gc_field *field, const gc_domain *domain)
{
    field->methods = METHODS;
    field->one.limb[0] = 1;
    field->polynomial.reciprocal = (gc_number){{0}};
    field->polynomial.terms = 0;
    if (!gc_field_decode(&field->polynomial.low, domain->polynomial, field)) {
        return GC_BAD_DOMAIN;
    }
    find_terms(field);
    find_reciprocal(field);
    return GC_OK;
}

/* GF(2^m) in a Gaussian normal basis of any type T, with no tables.
 *
 * With p = T m + 1 prime, g a p-th root of unity and u of order T modulo p, the basis is the Gauss
 * periods b_i = sum over j of g^(2^i u^j). The coefficient of b_i is bit m - 1 - i of an element.
 * docs/design/arithmetic.md derives the product.
 */
#include "kernels/fields/normal_field.h"

#include "kernels/fields/binary_field.h"

enum {
    CYCLE_LIMBS = GC_LIMBS_FOR(GC_MAX_GAUSS_PRIME)
};

static uint32_t twice(uint32_t exponent, uint32_t p)
{
    return 2 * exponent < p ? 2 * exponent : 2 * exponent - p;
}

/* Writes an element as a sum of powers of g, or of 1 / g, into zeroed limbs. */
static void expand(gc_limb *cycle, const gc_number *a, bool reversed, const gc_field *field)
{
    const uint32_t p = field->normal.prime;
    uint32_t coset = reversed ? p - 1 : 1;
    for (uint32_t j = 0; j < field->normal.type; j++) {
        uint32_t exponent = coset;
        for (size_t i = field->degree; i-- > 0;) {
            gc_xor_bit(cycle, exponent, gc_bit(a->limb, i));
            exponent = twice(exponent, p);
        }
        coset = coset * field->normal.root % p;
    }
}

/* The parity of a AND (b >> shift), over n limbs. */
static gc_limb correlate(const gc_limb *a, const gc_limb *b, size_t shift, size_t n)
{
    const gc_limb *from = b + shift / GC_LIMB_BITS;
    gc_limb sum = 0;
    for (size_t i = 0; i < n; i++) {
        sum ^= a[i] & gc_funnel(from[i], from[i + 1], shift % GC_LIMB_BITS);
    }
    return gc_parity(sum);
}

/* The product is a cyclic convolution of length p, of which m + 1 coefficients decide the rest. */
static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    const uint32_t p = field->normal.prime;
    const size_t n = GC_LIMBS_FOR(p);
    gc_limb left[CYCLE_LIMBS];
    gc_limb right[2 * CYCLE_LIMBS + 1]; /* b reversed, twice over, so that a shift rotates it */

    for (size_t i = 0; i < n; i++) {
        left[i] = right[i] = right[n + i] = 0;
    }
    right[2 * n] = 0;
    expand(left, b, true, field);
    gc_limbs_xor_shifted(right, 2 * n, left, n, 0);
    gc_limbs_xor_shifted(right, 2 * n, left, n, p);
    for (size_t i = 0; i < n; i++) {
        left[i] = 0;
    }
    expand(left, a, false, field);

    /* g^0 is the sum of all the periods, so its coefficient joins each of theirs. */
    const gc_limb constant = correlate(left, right, 0, n);
    *r = (gc_number){{0}};
    uint32_t exponent = 1;
    for (size_t i = field->degree; i-- > 0;) {
        gc_xor_bit(r->limb, i, constant ^ correlate(left, right, p - exponent, n));
        exponent = twice(exponent, p);
    }
}

/* Any number of squarings is one rotation. */
static void square(gc_number *r, const gc_number *a, size_t count, const gc_field *field)
{
    const size_t n = field->limbs;
    gc_number rotated = {{0}};
    count %= field->degree;
    gc_limbs_shift_right(rotated.limb, n, a->limb, n, count);
    gc_limbs_xor_shifted(rotated.limb, n, a->limb, n, field->degree - count);
    gc_limbs_truncate(rotated.limb, n, field->degree);
    *r = rotated;
}

/* Every basis element has trace 1. */
static gc_limb trace(const gc_number *a, const gc_field *field)
{
    gc_limb sum = 0;
    for (size_t i = 0; i < field->limbs; i++) {
        sum ^= a->limb[i];
    }
    return gc_parity(sum);
}

/* Bit i of r^2 + r is r_(i+1) + r_i, so r is the running sum of a's bits. */
static void solve(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_number sums = {{0}};
    for (size_t i = 1; i < field->degree; i++) {
        gc_xor_bit(sums.limb, i, gc_bit(sums.limb, i - 1) ^ gc_bit(a->limb, i - 1));
    }
    *r = sums;
}

static const gc_field_methods METHODS = {
    .add = gc_binary_add,
    .subtract = gc_binary_add,
    .multiply = multiply,
    .square = square,
    .invert = gc_binary_invert,
    .solve_var = solve,
    .sign_var = trace,
};

static uint32_t small_power(uint32_t base, uint32_t exponent, uint32_t p)
{
    uint32_t power = 1;
    for (; exponent > 0; exponent /= 2, base = base * base % p) {
        power = exponent % 2 ? power * base % p : power;
    }
    return power;
}

static bool has_order(uint32_t element, uint32_t order, uint32_t p)
{
    uint32_t power = element;
    uint32_t steps = 1;
    for (; power != 1 && steps <= order; steps++) {
        power = power * element % p;
    }
    return steps == order;
}

/* An element of order T modulo T m + 1, if the periods are a basis; otherwise 0. */
static uint32_t period_root(uint32_t m, uint32_t type)
{
    const uint32_t p = type * m + 1;
    for (uint32_t divisor = 2; divisor * divisor <= p; divisor++) {
        if (p % divisor == 0) {
            return 0;
        }
    }
    /* The m cosets 2^i <u> differ exactly when 2^T has order m. */
    if (!has_order(small_power(2, type, p), m, p)) {
        return 0;
    }
    for (uint32_t base = 1; base < p; base++) {
        const uint32_t root = small_power(base, m, p);
        if (has_order(root, type, p)) {
            return root;
        }
    }
    return 0;
}

unsigned gc_gaussian_type(unsigned degree)
{
    if (degree < 2 || degree > GC_MAX_FIELD_BITS) {
        return 0;
    }
    if (period_root(degree, 2)) {
        return 2;
    }
    for (unsigned type = 1; type * degree < GC_MAX_GAUSS_PRIME; type++) {
        if (period_root(degree, type)) {
            return type;
        }
    }
    return 0;
}

gc_status gc_normal_field_init(gc_field *field, const gc_domain *domain)
{
    const uint32_t type = domain->type;
    if (type == 0 || type * domain->degree >= GC_MAX_GAUSS_PRIME) {
        return GC_BAD_DOMAIN;
    }
    field->methods = METHODS;
    field->normal.type = type;
    field->normal.prime = type * domain->degree + 1;
    field->normal.root = period_root(domain->degree, type);
    for (size_t i = 0; i < field->degree; i++) {
        gc_xor_bit(field->one.limb, i, 1);
    }
    return GC_OK;
}

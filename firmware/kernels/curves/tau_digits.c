/* Reduces a scalar modulo delta, and divides it by phi again and again. */
#include "kernels/curves/tau_digits.h"

#include "kernels/numbers/secret.h"

#if GC_LIMB_BITS == 64
typedef int64_t signed_limb;
#else
typedef int32_t signed_limb;
#endif

enum {
    BATCH = GC_LIMB_BITS - 4, /* digits that are found in single limbs */
    REACH = BATCH + 1,        /* the low bits of each part that decide them */
    GUARD_BITS = 8,           /* of a quotient, below its units */
};

static const gc_tau_number ZERO = {{{0}}};

static gc_limb shift_signed(gc_limb a, unsigned shift)
{
    return (gc_limb)((signed_limb)a >> shift);
}

static void extend(gc_limb *r, gc_limb a, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        r[i] = i == 0 ? a : shift_signed(a, GC_LIMB_BITS - 1);
    }
}

static void negate(gc_limb *a, size_t n)
{
    gc_limbs_subtract(a, ZERO.part[0], a, n);
}

/* r += a b, over n limbs. r is apart from both. */
static void add_low_product(gc_limb *r, const gc_limb *a, const gc_limb *b, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        gc_double_limb sum = 0;
        for (size_t j = 0; i + j < n; j++, sum >>= GC_LIMB_BITS) {
            sum += (gc_double_limb)a[i] * b[j] + r[i + j];
            r[i + j] = (gc_limb)sum;
        }
    }
}

/* (a + b phi) phi = -2 b + (a + b) phi */
static void times_phi(gc_tau_number *r, const gc_tau_number *a, size_t n)
{
    const gc_tau_number old = *a;
    gc_limbs_add(r->part[1], old.part[0], old.part[1], n);
    gc_limbs_add(r->part[0], old.part[1], old.part[1], n);
    negate(r->part[0], n);
}

/* r += a b. r is apart from both. */
static void add_product(gc_tau_number *r, const gc_tau_number *a, const gc_tau_number *b, size_t n)
{
    gc_tau_number b_phi;
    times_phi(&b_phi, b, n);
    for (size_t i = 0; i < 2; i++) {
        add_low_product(r->part[i], a->part[0], b->part[i], n);
        add_low_product(r->part[i], a->part[1], b_phi.part[i], n);
    }
}

/* The conjugate of phi is 1 - phi. */
static void conjugate(gc_tau_number *a, size_t n)
{
    gc_limbs_add(a->part[0], a->part[0], a->part[1], n);
    negate(a->part[1], n);
}

static size_t fraction_limbs(const gc_curve *curve)
{
    return GC_LIMBS_FOR(curve->order.bits + GUARD_BITS);
}

/* r = a / n in fixed point, for a below n. */
static void divide_var(gc_number *r, const gc_limb *a, size_t a_limbs, const gc_curve *curve)
{
    const size_t limbs = fraction_limbs(curve);
    gc_number rest = {{0}}, less;
    gc_copy(rest.limb, a, a_limbs * sizeof *a);
    *r = (gc_number){{0}};
    for (size_t i = limbs * GC_LIMB_BITS; i-- > 0;) {
        gc_limbs_add(rest.limb, rest.limb, rest.limb, limbs);
        if (!gc_limbs_subtract(less.limb, rest.limb, curve->order.value.limb, limbs)) {
            gc_xor_bit(r->limb, i, 1);
            rest = less;
        }
    }
}

/* The curve has 2 or 4 points over GF(2), and the norm of delta times as many over its field. */
static bool is_koblitz(const gc_curve *curve, bool a_is_one)
{
    const gc_field *f = &curve->field;
    const gc_number cofactor = {{a_is_one ? 2 : 4}};
    return gc_field_is_binary(f) && (a_is_one || gc_is_zero(&curve->a, f)) &&
           gc_are_equal(&curve->b, &f->one, f) && curve->order.bits + 2 >= f->degree &&
           gc_limbs_equal(curve->cofactor.limb, cofactor.limb, GC_LIMBS);
}

bool gc_tau_init(gc_tau *tau, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const bool a_is_one = gc_are_equal(&curve->a, &f->one, f);
    if (!is_koblitz(curve, a_is_one)) {
        return false;
    }
    const size_t n = GC_LIMBS_FOR(f->degree / 2 + 8);
    *tau = (gc_tau){.limbs = n, .carry = {{{(gc_limb)1 << (REACH - BATCH)}}}};

    /* delta is the sum of the first m powers of the Frobenius map. */
    for (size_t i = 0; i < f->degree; i++) {
        times_phi(&tau->delta, &tau->delta, n);
        for (size_t part = 0; part < 2 && !a_is_one; part++) {
            negate(tau->delta.part[part], n);
        }
        tau->delta.part[0][0] |= 1;
    }
    /* 2 / phi is phi's conjugate. */
    for (size_t i = 0; i < BATCH; i++) {
        times_phi(&tau->carry, &tau->carry, n);
    }
    conjugate(&tau->carry, n);

    gc_tau_number numerator = tau->delta;
    conjugate(&numerator, n);
    for (size_t i = 0; i < 2; i++) {
        tau->negative[i] = gc_bit(numerator.part[i], n * GC_LIMB_BITS - 1);
        if (tau->negative[i]) {
            negate(numerator.part[i], n);
        }
        divide_var(&tau->reciprocal[i], numerator.part[i], n, curve);
    }
    return true;
}

/* r = k - q delta, for a q near k / delta that leaves r odd: not a multiple of phi. */
static void reduce(gc_tau_number *r, const gc_number *k, const gc_tau *tau, const gc_curve *curve)
{
    const size_t n = tau->limbs, fraction = fraction_limbs(curve);
    gc_tau_number minus_q;
    for (size_t i = 0; i < 2; i++) {
        gc_limb product[2 * GC_LIMBS], up[GC_TAU_LIMBS];
        gc_limbs_multiply(product, k->limb, tau->reciprocal[i].limb, fraction);
        const gc_limb *floor = product + fraction;
        extend(up, i == 0 ? ~(floor[0] ^ k->limb[0]) & 1 : floor[-1] >> (GC_LIMB_BITS - 1), n);
        gc_limbs_add(minus_q.part[i], floor, up, n);
        if (!tau->negative[i]) {
            negate(minus_q.part[i], n);
        }
    }
    *r = ZERO;
    gc_copy(r->part[0], k->limb, n * sizeof(gc_limb));
    add_product(r, &minus_q, &tau->delta, n);
}

/* Takes up to a batch of digits off an odd a + b phi. Each is the one of 1 and -1 that leaves an
 * odd quotient: (2 h + b phi) / phi = (h + b) - h phi. */
static gc_limb take_digits(gc_limb small[2], size_t count)
{
    gc_limb a = small[0], b = small[1], plus = 0;
    for (size_t i = 0; i < count; i++) {
        const gc_limb half = shift_signed(a, 1);
        const gc_limb is_plus = (half ^ b) & 1;
        const gc_limb minus_h = ~half + is_plus;
        plus |= is_plus << i;
        a = b - minus_h;
        b = minus_h;
    }
    small[0] = a;
    small[1] = b;
    return plus;
}

/* The same for a whole batch, and a number of any size: its upper bits are only carried along. */
static gc_limb take_batch(gc_tau_number *r, const gc_tau *tau)
{
    const size_t n = tau->limbs;
    gc_tau_number upper;
    gc_limb small[2];
    for (size_t i = 0; i < 2; i++) {
        small[i] = r->part[i][0] % ((gc_limb)1 << REACH);
        for (size_t j = 0; j + 1 < n; j++) {
            upper.part[i][j] = gc_funnel(r->part[i][j], r->part[i][j + 1], REACH);
        }
        upper.part[i][n - 1] = shift_signed(r->part[i][n - 1], REACH);
    }
    const gc_limb plus = take_digits(small, BATCH);
    extend(r->part[0], small[0], n);
    extend(r->part[1], small[1], n);
    add_product(r, &upper, &tau->carry, n);
    return plus;
}

void gc_tau_recode(gc_tau_digits *digits, const gc_number *k, size_t count, const gc_tau *tau,
                   const gc_curve *curve)
{
    gc_tau_number rest;
    reduce(&rest, k, tau, curve);
    digits->plus = (gc_number){{0}};
    size_t done = 0;
    for (; count - done > BATCH; done += BATCH) {
        const gc_limb plus = take_batch(&rest, tau);
        gc_limbs_xor_shifted(digits->plus.limb, GC_LIMBS, &plus, 1, done);
    }
    gc_limb small[2] = {rest.part[0][0], rest.part[1][0]};
    const gc_limb plus = take_digits(small, count - done);
    gc_limbs_xor_shifted(digits->plus.limb, GC_LIMBS, &plus, 1, done);
    digits->top_is_conjugate = small[1] & 1;
    digits->top_is_negative = small[0] >> (GC_LIMB_BITS - 1);
    gc_wipe(&rest, sizeof rest);
}

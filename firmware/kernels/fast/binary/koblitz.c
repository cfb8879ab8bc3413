/* A row of a point's windows, and Horner's rule over it. */
#include "kernels/fast/binary/koblitz.h"

#include "kernels/fast/binary/base_point.h"
#include "kernels/fast/fast.h"
#include "kernels/numbers/secret.h"

enum {
    WIDTH = 4,               /* phi^4 is four squarings, whatever the sign of phi */
    ENTRIES = 8,             /* (phi^3 +- phi^2 +- phi +- 1) P */
    ALL_ENTRIES = 10,        /* and then the two tops: P and (1 - phi) P */
    PAIRS = ALL_ENTRIES / 2, /* in which they are computed */
};

static void frobenius(gc_lambda_pair *r, const gc_lambda_pair *p, size_t count, const gc_field *f)
{
    gc_pair_sqr(&r->z, &p->z, count, f);
    gc_pair_sqr(&r->x, &p->x, count, f);
    gc_pair_sqr(&r->l, &p->l, count, f);
}

/* Each window is phi^2 (phi +- 1) +- (phi +- 1). Out of line, to give its stack back. */
__attribute__((noinline)) static void fill_row(gc_limb *row, const gc_point *point,
                                               const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const bool negated = gc_is_zero(&curve->a, f);
    gc_lambda_pair made[PAIRS], p, low, high;
    gc_lambda_load(&p, point, point, f);
    frobenius(&low, &p, 1, f);
    gc_lambda_negate(&low, negated, negated, f);
    gc_lambda_negate(&p, true, false, f);
    gc_lambda_add(&low, &low, &p, f); /* (phi - 1 | phi + 1) */
    frobenius(&high, &low, 2, f);

    for (size_t signs = 0; signs < ENTRIES / 2; signs++) {
        const size_t alike = signs % 2 == signs / 2;
        gc_lambda_mix(&made[signs], &low, alike, &low, alike, f);
        gc_lambda_negate(&made[signs], signs < 2, signs < 2, f);
        gc_lambda_add(&made[signs], &made[signs], &high, f);
    }
    gc_lambda_mix(&made[PAIRS - 1], &p, 1, &low, 0, f);
    gc_lambda_negate(&made[PAIRS - 1], false, true, f);

    gc_lambda_normalize(made, PAIRS, f);
    for (size_t i = 0; i < ALL_ENTRIES; i++) {
        const gc_lambda_pair *from = &made[i < ENTRIES ? i % (ENTRIES / 2) : PAIRS - 1];
        const size_t lane = i < ENTRIES ? i / (ENTRIES / 2) : i - ENTRIES;
        gc_pair_mix(&p.x, &from->x, lane, &from->x, lane, f);
        gc_pair_mix(&p.l, &from->l, lane, &from->l, lane, f);
        gc_lambda_write_entry(row, i, &p, f);
    }
}

/* A run of squarings as long as this goes through a matrix, which takes one element. */
static void raise_second_lane(gc_pair *a, size_t count, const gc_field *f)
{
    gc_pair raised;
    gc_number second;
    gc_pair_mix(&raised, a, 1, a, 1, f);
    gc_pair_store(&second, &raised, f);
    f->methods.square(&second, &second, count, f);
    gc_pair_load(&raised, &second, &second, f);
    gc_pair_mix(a, a, 0, &raised, 1, f);
}

/* Two lanes whose sum is k P. The upper one has a window fewer, and the top in its place. */
static void sum_windows(gc_lambda_pair *sums, const gc_number *k, const gc_point *point,
                        gc_row_reader *read, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const size_t windows = (curve->order.bits + GC_TAU_EXTRA_DIGITS + WIDTH - 1) / WIDTH / 2 + 1;
    const size_t half = windows * WIDTH;
    _Alignas(gc_pair) gc_limb row[ALL_ENTRIES * 8 * GC_MAX_BLOCKS];
    gc_tau_digits digits;
    fill_row(row, point, curve);
    gc_tau_recode(&digits, k, 2 * half - WIDTH, &f->fast.tables->tau, curve);

    size_t at = half - WIDTH;
    const gc_digit top = {(uint8_t)(ENTRIES + digits.top_is_conjugate),
                          (uint8_t)digits.top_is_negative};
    read(&sums->x, &sums->l, row, ALL_ENTRIES, gc_digit_at(&digits.plus, at, WIDTH), top);
    gc_pair_load(&sums->z, &f->one, &f->one, f);
    while (at > 0) {
        gc_pair x, l;
        at -= WIDTH;
        frobenius(sums, sums, WIDTH, f);
        read(&x, &l, row, ENTRIES, gc_digit_at(&digits.plus, at, WIDTH),
             gc_digit_at(&digits.plus, half + at, WIDTH));
        gc_lambda_add_affine(sums, &x, &l, NULL, f);
    }
    gc_wipe(&digits, sizeof digits);
    raise_second_lane(&sums->x, half, f);
    raise_second_lane(&sums->l, half, f);
    raise_second_lane(&sums->z, half, f);
}

void gc_koblitz_multiply(gc_point *r, const gc_number *k, const gc_point *point,
                         const gc_curve *curve)
{
    gc_lambda_pair sums;
    sum_windows(&sums, k, point, curve->field.fast.routines->pairs.look_up, curve);
    gc_lambda_join(r, &sums, curve);
}

bool gc_koblitz_combine_var(gc_point *r, const gc_number *u, const gc_number *v, const gc_point *q,
                            const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_lambda_pair of_q, sums;
    sum_windows(&of_q, v, q, f->fast.routines->pairs.look_up_var, curve);
    gc_base_point_sum_var(&sums, &of_q, u, curve);
    gc_lambda_add_lanes(&sums, &sums, f);
    return gc_lambda_store_var(r, &sums, f);
}

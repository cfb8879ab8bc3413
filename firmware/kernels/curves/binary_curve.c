/* The group law of binary curves, with Montgomery's ladder. */
#include "kernels/curves/binary_curve.h"

#include "kernels/curves/masks.h"
#include "kernels/curves/tally.h"
#include "kernels/fields/palindromic.h"
#include "kernels/numbers/secret.h"

/* Puts the rungs in order, or in reverse, and notes which by what it really did. */
static void arrange(gc_ladder *ladder, gc_limb *swapped, gc_limb in_reverse, const gc_field *f)
{
    const gc_limb mask = gc_mask((in_reverse ^ *swapped) & 1);
    gc_limbs_swap_if(ladder->x[0].limb, ladder->x[1].limb, mask, f->limbs);
    gc_limbs_swap_if(ladder->z[0].limb, ladder->z[1].limb, mask, f->limbs);
    gc_limbs_swap_if(&ladder->tally[0], &ladder->tally[1], mask, 1);
    *swapped ^= mask;
}

/* Montgomery's ladder in the coordinates of Lopez and Dahab. Its formulas hold at infinity too, so
 * it starts from (0 P, 1 P) and leading zeros of k cost what other bits do. It comes with X0 and Z1
 * set to any elements but 0.
 *
 * Returns a mask: after the first set bit, some X0 Z1 X1 Z0 was 0; or the rungs ended in reverse.
 */
static gc_limb climb_in(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                        const gc_number *b, const gc_field *f)
{
    const bool b_is_one = gc_are_equal(b, &f->one, f);
    gc_number *x0 = &ladder->x[0], *z0 = &ladder->z[0], *x1 = &ladder->x[1], *z1 = &ladder->z[1];
    gc_number t;
    gc_limb swapped = 0, started = 0, collapsed = 0;

    ladder->tally[0] = 0;
    ladder->tally[1] = 1;
    *z0 = (gc_number){{0}};
    gc_mul(x1, x, z1, f);
    for (size_t i = bits; i-- > 0;) {
        arrange(ladder, &swapped, gc_bit(k->limb, i), f);
        gc_tally_climb(&ladder->tally[0], &ladder->tally[1]);

        /* Z1 = (X0 Z1 + X1 Z0)^2 and X1 = x Z1 + X0 Z1 X1 Z0 */
        gc_mul(&t, x0, z1, f);
        gc_mul(x1, x1, z0, f);
        gc_add(z1, &t, x1, f);
        gc_sqr(z1, z1, f);
        gc_mul(x1, x1, &t, f);
        collapsed |= started & gc_is_zero(x1, f);
        started |= swapped;
        gc_mul(&t, x, z1, f);
        gc_add(x1, x1, &t, f);

        /* Z0 = (X0 Z0)^2 and X0 = X0^4 + b Z0^4 */
        gc_mul(&t, x0, z0, f);
        if (b_is_one) {
            gc_add(x0, x0, z0, f);
            f->methods.square(x0, x0, 2, f);
        } else {
            f->methods.square(x0, x0, 2, f);
            f->methods.square(z0, z0, 2, f);
            gc_mul(z0, z0, b, f);
            gc_add(x0, x0, z0, f);
        }
        gc_sqr(z0, &t, f);
    }
    arrange(ladder, &swapped, 0, f);
    return collapsed | swapped;
}

/* Out of line, so that other fields do not pay for its stack. */
__attribute__((noinline)) static gc_limb climb_sorted(gc_ladder *ladder, const gc_number *k,
                                                      size_t bits, const gc_number *x,
                                                      const gc_curve *curve)
{
    gc_field sorted;
    gc_number sorted_x, sorted_b;
    gc_palindromic_field_init(&sorted, &curve->field);
    sorted.methods.from_integer(&sorted_x, x, &sorted);
    sorted.methods.from_integer(&sorted_b, &curve->b, &sorted);
    sorted.methods.from_integer(&ladder->x[0], &ladder->x[0], &sorted);
    sorted.methods.from_integer(&ladder->z[1], &ladder->z[1], &sorted);
    const gc_limb collapsed = climb_in(ladder, k, bits, &sorted_x, &sorted_b, &sorted);
    for (size_t i = 0; i < 2; i++) {
        sorted.methods.to_integer(&ladder->x[i], &ladder->x[i], &sorted);
        sorted.methods.to_integer(&ladder->z[i], &ladder->z[i], &sorted);
    }
    return collapsed;
}

static gc_limb climb_watchfully(gc_ladder *ladder, const gc_number *k, size_t bits,
                                const gc_number *x, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const bool truly_normal = f->kind == GC_FIELD_NORMAL && !f->methods.from_integer;
    gc_draw_scale(&ladder->x[0], curve);
    gc_draw_scale(&ladder->z[1], curve);
    if (GC_WITH_NORMAL && truly_normal && f->normal.type == 2) {
        return climb_sorted(ladder, k, bits, x, curve);
    }
    return climb_in(ladder, k, bits, x, &curve->b, f);
}

static void climb(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                  const gc_curve *curve)
{
    climb_watchfully(ladder, k, bits, x, curve);
}

/* With x0 and x1 the affine x of k P and (k + 1) P:
 * y0 = (x0 + x) ((x0 + x) (x1 + x) + x^2 + y) / x + y. */
static void recover(gc_point *r, const gc_ladder *ladder, const gc_point *point, const gc_field *f)
{
    const gc_number x = point->x, y = point->y;
    gc_number z0_z1, inverse, sum, t, u;

    gc_mul(&z0_z1, &ladder->z[0], &ladder->z[1], f);
    gc_mul(&inverse, &z0_z1, &x, f);
    gc_invert(&inverse, &inverse, f);

    gc_mul(&u, &x, &ladder->z[1], f);
    gc_mul(&r->x, &u, &ladder->x[0], f);
    gc_mul(&r->x, &r->x, &inverse, f);

    gc_add(&u, &u, &ladder->x[1], f);
    gc_mul(&t, &x, &ladder->z[0], f);
    gc_add(&t, &t, &ladder->x[0], f);
    gc_mul(&sum, &t, &u, f);
    gc_sqr(&t, &x, f);
    gc_add(&t, &t, &y, f);
    gc_mul(&t, &t, &z0_z1, f);
    gc_add(&sum, &sum, &t, f);
    gc_mul(&sum, &sum, &inverse, f);
    gc_add(&t, &r->x, &x, f);
    gc_mul(&sum, &sum, &t, f);
    gc_add(&r->y, &sum, &y, f);

    /* If (k + 1) P is at infinity, then k P = -P = (x, x + y). */
    const gc_limb is_negative = gc_is_zero(&ladder->z[1], f);
    gc_add(&t, &x, &y, f);
    gc_limbs_copy_if(r->x.limb, x.limb, is_negative, f->limbs);
    gc_limbs_copy_if(r->y.limb, t.limb, is_negative, f->limbs);
    r->at_infinity = gc_is_zero(&ladder->z[0], f);
}

void gc_binary_multiply_by(gc_ladder_climb *ladder_climb, gc_point *r, const gc_number *k,
                           size_t bits, const gc_point *point, const gc_curve *curve)
{
    if (gc_is_zero(&point->x, &curve->field)) { /* the point of order 2 */
        *r = *point;
        r->at_infinity = ~gc_mask(gc_bit(k->limb, 0));
        return;
    }
    gc_ladder ladder;
    ladder_climb(&ladder, k, bits, &point->x, curve);
    recover(r, &ladder, point, &curve->field);
    gc_wipe(&ladder, sizeof ladder);
}

static void multiply(gc_point *r, const gc_number *k, size_t bits, const gc_point *point,
                     const gc_curve *curve)
{
    gc_binary_multiply_by(climb, r, k, bits, point, curve);
}

/* Among points of order n, only a fault collapses the ladder. It could then go on from other rungs,
 * and end on the curve at a multiple by the low bits of k, so it reports infinity instead. */
static gc_limb multiply_watchfully(gc_point *r, const gc_number *k, size_t bits,
                                   const gc_point *point, const gc_curve *curve)
{
    gc_ladder ladder;
    const gc_limb collapsed = climb_watchfully(&ladder, k, bits, &point->x, curve);
    recover(r, &ladder, point, &curve->field);
    r->at_infinity |= collapsed;
    const gc_limb tally = ladder.tally[0];
    gc_wipe(&ladder, sizeof ladder);
    return tally;
}

static void multiply_member(gc_point *r, const gc_number *k, const gc_point *point,
                            const gc_curve *curve)
{
    const gc_limb tally = multiply_watchfully(r, k, curve->order.bits, point, curve);
    r->at_infinity |= gc_tally_differs(tally, k->limb, curve->order.limbs);
}

static void add_var(gc_point *r, const gc_point *p, const gc_point *q, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number run, slope, x, y;
    gc_add(&run, &p->x, &q->x, f);
    gc_add(&slope, &p->y, &q->y, f);
    if (gc_is_zero(&run, f)) { /* Q is P or -P */
        const gc_number multiple = {{gc_is_zero(&slope, f) ? 2 : 0}};
        multiply(r, &multiple, 2, p, curve);
        return;
    }
    gc_invert(&x, &run, f);
    gc_mul(&slope, &slope, &x, f);

    gc_sqr(&x, &slope, f);
    gc_add(&x, &x, &slope, f);
    gc_add(&x, &x, &run, f);
    gc_add(&x, &x, &curve->a, f);
    gc_add(&y, &x, &p->x, f);
    gc_mul(&y, &y, &slope, f);
    gc_add(&y, &y, &x, f);
    gc_add(&y, &y, &p->y, f);
    *r = (gc_point){x, y, 0};
}

/* x^3 + ax^2 + b */
static void cubic(gc_number *r, const gc_number *x, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number square;
    gc_sqr(&square, x, f);
    gc_add(r, x, &curve->a, f);
    gc_mul(r, r, &square, f);
    gc_add(r, r, &curve->b, f);
}

static gc_limb contains(const gc_point *point, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number left, right;
    gc_add(&left, &point->x, &point->y, f);
    gc_mul(&left, &left, &point->y, f);
    cubic(&right, &point->x, curve);
    return gc_are_equal(&left, &right, f);
}

static gc_limb rightmost_bit(const gc_number *a, const gc_field *f)
{
    uint8_t bytes[GC_MAX_FIELD_BYTES];
    gc_field_encode(bytes, a, f);
    return bytes[f->size - 1] & 1;
}

static gc_limb y_bit_var(const gc_point *point, const gc_curve *curve)
{
    gc_number ratio;
    gc_invert(&ratio, &point->x, &curve->field);
    gc_mul(&ratio, &ratio, &point->y, &curve->field);
    return rightmost_bit(&ratio, &curve->field);
}

/* z = y / x solves z^2 + z = (x^3 + ax^2 + b) / x^2. So does z + 1, and in either kind of basis
 * the rightmost bit of 1 is set. */
static void lift_var(gc_point *point, gc_limb y_bit, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    if (gc_is_zero(&point->x, f)) {
        f->methods.square(&point->y, &curve->b, f->degree - 1, f);
        return;
    }
    gc_number z, t;
    cubic(&z, &point->x, curve);
    gc_sqr(&t, &point->x, f);
    gc_invert(&t, &t, f);
    gc_mul(&z, &z, &t, f);
    f->methods.solve_var(&z, &z, f);
    if (rightmost_bit(&z, f) != y_bit) {
        gc_add(&z, &z, &f->one, f);
    }
    gc_mul(&point->y, &z, &point->x, f);
}

/* A point is a double when x + a has trace 0. A half (u, v) then has a slope s = u + v / u with
 * s^2 + s = x + a, and u^2 = y + sx + x. The points of even order form one chain, so either half
 * will do. Going on with (u^2, v^2), on the curve with a and b squared, spares a square root. */
bool gc_binary_is_multiple_var(const gc_point *point, gc_limb h, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number x = point->x, y = point->y, a = curve->a, slope;
    for (;; h /= 2) {
        gc_add(&slope, &x, &a, f);
        const bool is_double = f->methods.sign_var(&slope, f) == 0;
        if (h == 2 || !is_double) {
            return is_double;
        }
        f->methods.solve_var(&slope, &slope, f);
        gc_add(&y, &y, &x, f);
        gc_mul(&x, &x, &slope, f);
        gc_add(&x, &x, &y, f);
        gc_sqr(&slope, &slope, f);
        gc_add(&y, &x, &slope, f);
        gc_mul(&y, &y, &x, f);
        gc_sqr(&a, &a, f);
    }
}

const gc_group_methods gc_binary_group = {
    .multiply = multiply,
    .multiply_member = multiply_member,
    .multiply_watchfully = multiply_watchfully,
    .add_var = add_var,
    .contains = contains,
    .y_bit_var = y_bit_var,
    .lift_var = lift_var,
};

/* Curves y^2 = x^3 + ax + b over GF(p) and GF(p^m). */
#include "kernels/curves/odd_curve.h"

#include "kernels/curves/curve.h"
#include "kernels/curves/masks.h"
#include "kernels/curves/tally.h"
#include "kernels/numbers/secret.h"

/* X / Z is the x-coordinate of a point. Z is 0 at infinity. */
typedef struct {
    gc_number x, z;
    gc_limb tally;
} rung;

/* Multiplies by a power of 2. */
static void scale(gc_number *a, unsigned factor, const gc_field *f)
{
    for (; factor > 1; factor /= 2) {
        gc_add(a, a, a, f);
    }
}

/* r = a v, where r is apart from v. */
static void times_a(gc_number *r, const gc_number *v, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    if (curve->a_is_minus_3) {
        gc_add(r, v, v, f);
        gc_add(r, r, r, f);
        gc_sub(r, v, r, f);
    } else {
        gc_mul(r, &curve->a, v, f);
    }
}

/* Adds rungs that differ by a point with the given x. This form, of Izu and Takagi, holds for x =
 * 0: Z = (X1 Z2 - X2 Z1)^2 and X = 2 (X1 Z2 + X2 Z1) (X1 X2 + a Z1 Z2) + 4b (Z1 Z2)^2 - x Z. */
static void add_rungs(rung *high, const rung *low, const gc_number *x, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number cross, other, zz;
    gc_mul(&cross, &low->x, &high->z, f);
    gc_mul(&other, &high->x, &low->z, f);
    gc_mul(&zz, &low->z, &high->z, f);
    gc_sub(&high->z, &cross, &other, f);
    gc_sqr(&high->z, &high->z, f);
    gc_add(&cross, &cross, &other, f);

    gc_mul(&high->x, &high->x, &low->x, f);
    times_a(&other, &zz, curve);
    gc_add(&high->x, &high->x, &other, f);
    gc_mul(&high->x, &high->x, &cross, f);
    gc_sqr(&zz, &zz, f);
    gc_mul(&zz, &zz, &curve->b, f);
    scale(&zz, 2, f);
    gc_add(&high->x, &high->x, &zz, f);
    scale(&high->x, 2, f);
    gc_mul(&other, x, &high->z, f);
    gc_sub(&high->x, &high->x, &other, f);
}

/* X = (X^2 - a Z^2)^2 - 8b X Z^3 and Z = 4 (X Z (X^2 + a Z^2) + b Z^4). */
static void double_rung(rung *r, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number xz, zz, t;
    gc_mul(&xz, &r->x, &r->z, f);
    gc_sqr(&zz, &r->z, f);
    gc_sqr(&r->x, &r->x, f);
    times_a(&t, &zz, curve);
    gc_add(&r->z, &r->x, &t, f);
    gc_mul(&r->z, &r->z, &xz, f);
    gc_sub(&r->x, &r->x, &t, f);
    gc_sqr(&r->x, &r->x, f);

    gc_mul(&t, &curve->b, &zz, f);
    gc_mul(&xz, &xz, &t, f);
    scale(&xz, 8, f);
    gc_sub(&r->x, &r->x, &xz, f);
    gc_mul(&t, &t, &zz, f);
    gc_add(&r->z, &r->z, &t, f);
    scale(&r->z, 4, f);
}

/* The lower rung as (r->x / z, r->y / z), given that the upper one is `point` more:
 * y1 = (2b + (a + x x1) (x + x1) - x2 (x - x1)^2) / 2y, over the denominator 2y Z1^2 Z2. */
static void recover(gc_point *r, gc_number *z, const rung *low, const rung *high,
                    const gc_point *point, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number xz, t;
    gc_mul(&xz, &point->x, &low->z, f);
    gc_mul(&r->y, &curve->a, &low->z, f);
    gc_mul(&t, &point->x, &low->x, f);
    gc_add(&r->y, &r->y, &t, f);
    gc_add(&t, &xz, &low->x, f);
    gc_mul(&r->y, &r->y, &t, f);
    gc_mul(&r->y, &r->y, &high->z, f);
    gc_sub(&t, &xz, &low->x, f);
    gc_sqr(&t, &t, f);
    gc_mul(&t, &t, &high->x, f);
    gc_sub(&r->y, &r->y, &t, f);

    gc_mul(z, &low->z, &high->z, f);
    scale(z, 2, f);
    gc_mul(&t, z, &low->z, f);
    gc_mul(&t, &t, &curve->b, f);
    gc_add(&r->y, &r->y, &t, f);
    gc_mul(z, z, &point->y, f);
    gc_mul(&r->x, z, &low->x, f);
    gc_mul(z, z, &low->z, f);
}

/* Puts the rungs in order, or in reverse, and notes which by what it really did. */
static void arrange(rung *a, rung *b, gc_limb *swapped, gc_limb in_reverse, const gc_field *f)
{
    const gc_limb mask = gc_mask((in_reverse ^ *swapped) & 1);
    gc_limbs_swap_if(a->x.limb, b->x.limb, mask, f->limbs);
    gc_limbs_swap_if(a->z.limb, b->z.limb, mask, f->limbs);
    gc_limbs_swap_if(&a->tally, &b->tally, mask, 1);
    *swapped ^= mask;
}

/* Out of line, so that its stack and that of the ladder's steps are not needed at once. */
__attribute__((noinline)) static void to_affine(gc_point *r, const rung *low, const rung *high,
                                                const gc_point *point, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_point scaled;
    gc_number z, negated = {{0}};
    recover(&scaled, &z, low, high, point, curve);

    /* If (k + 1) P is at infinity, then k P = -P. Its x still comes from the ladder, so that a
     * fault which clears a Z leaves the curve. */
    const gc_limb is_negative = gc_is_zero(&high->z, f);
    gc_sub(&negated, &negated, &point->y, f);
    gc_limbs_copy_if(scaled.x.limb, low->x.limb, is_negative, f->limbs);
    gc_limbs_copy_if(z.limb, low->z.limb, is_negative, f->limbs);

    gc_invert(&z, &z, f);
    gc_mul(&r->x, &scaled.x, &z, f);
    gc_mul(&r->y, &scaled.y, &z, f);
    gc_limbs_copy_if(r->y.limb, negated.limb, is_negative, f->limbs);
    r->at_infinity = gc_is_zero(&low->z, f);
}

/* Montgomery's ladder, from (0 P, 1 P). It holds for points of every order. Returns the tally. */
static gc_limb climb(gc_point *r, const gc_number *k, size_t bits, const gc_point *point,
                     const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    rung low = {.tally = 0}, high = {.tally = 1};
    gc_limb swapped = 0;
    gc_draw_scale(&low.x, curve);
    gc_draw_scale(&high.z, curve);
    gc_mul(&high.x, &point->x, &high.z, f);
    for (size_t i = bits; i-- > 0;) {
        arrange(&low, &high, &swapped, gc_bit(k->limb, i), f);
        gc_tally_climb(&low.tally, &high.tally);
        add_rungs(&high, &low, &point->x, curve);
        double_rung(&low, curve);
    }
    arrange(&low, &high, &swapped, 0, f);
    to_affine(r, &low, &high, point, curve);
    const gc_limb tally = low.tally;
    gc_wipe(&low, sizeof low);
    gc_wipe(&high, sizeof high);
    return tally;
}

static void multiply(gc_point *r, const gc_number *k, size_t bits, const gc_point *point,
                     const gc_curve *curve)
{
    climb(r, k, bits, point, curve);
}

static void add_var(gc_point *r, const gc_point *p, const gc_point *q, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number slope, run, x, y;
    gc_sub(&slope, &q->y, &p->y, f);
    gc_sub(&run, &q->x, &p->x, f);
    if (gc_is_zero(&run, f)) { /* the tangent, which is vertical if Q = -P */
        gc_sqr(&x, &p->x, f);
        gc_add(&slope, &x, &x, f);
        gc_add(&slope, &slope, &x, f);
        gc_add(&slope, &slope, &curve->a, f);
        gc_add(&run, &p->y, &q->y, f);
    }
    const gc_limb at_infinity = gc_is_zero(&run, f);
    gc_invert(&run, &run, f);
    gc_mul(&slope, &slope, &run, f);

    gc_sqr(&x, &slope, f);
    gc_sub(&x, &x, &p->x, f);
    gc_sub(&x, &x, &q->x, f);
    gc_sub(&y, &p->x, &x, f);
    gc_mul(&y, &y, &slope, f);
    gc_sub(&y, &y, &p->y, f);
    *r = (gc_point){x, y, at_infinity};
}

/* x^3 + ax + b */
static void cubic(gc_number *r, const gc_number *x, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_sqr(r, x, f);
    gc_add(r, r, &curve->a, f);
    gc_mul(r, r, x, f);
    gc_add(r, r, &curve->b, f);
}

static gc_limb contains(const gc_point *point, const gc_curve *curve)
{
    gc_number left, right;
    gc_sqr(&left, &point->y, &curve->field);
    cubic(&right, &point->x, curve);
    return gc_are_equal(&left, &right, &curve->field);
}

static gc_limb y_bit_var(const gc_point *point, const gc_curve *curve)
{
    return curve->field.methods.sign_var(&point->y, &curve->field);
}

static void lift_var(gc_point *point, gc_limb y_bit, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    cubic(&point->y, &point->x, curve);
    f->methods.solve_var(&point->y, &point->y, f);
    if (y_bit_var(point, curve) != y_bit) {
        gc_sub(&point->y, &(gc_number){{0}}, &point->y, f);
    }
}

const gc_group_methods gc_odd_group = {
    .multiply = multiply,
    .multiply_watchfully = climb,
    .add_var = add_var,
    .contains = contains,
    .y_bit_var = y_bit_var,
    .lift_var = lift_var,
};

/* Curves y^2 = x^3 + ax + b over GF(p) and GF(p^m). */
#include "kernels/curve.h"
#include "kernels/secret.h"

enum {
    WINDOW_BITS = 2,
    WINDOW_SIZE = 1 << WINDOW_BITS,
};

/* (X / Z, Y / Z), with (0 : 1 : 0) at infinity. */
typedef struct {
    gc_number x, y, z;
} projective;

/* r = a1 b2 + a2 b1, given a1 a2 and b1 b2. */
static void cross(gc_number *r, const gc_number *a1, const gc_number *b1, const gc_number *a2,
                  const gc_number *b2, const gc_number *aa, const gc_number *bb, const gc_field *f)
{
    gc_number t;
    gc_add(r, a1, b1, f);
    gc_add(&t, a2, b2, f);
    gc_mul(r, r, &t, f);
    gc_sub(r, r, aa, f);
    gc_sub(r, r, bb, f);
}

static void triple(gc_number *r, const gc_number *a, const gc_field *f)
{
    gc_number twice;
    gc_add(&twice, a, a, f);
    gc_add(r, &twice, a, f);
}

/* The addition law of Bosma and Lenstra, as Renes, Costello and Batina arrange it. It doubles too.
 * It fails only if P - Q has order 2, giving (0 : 0 : 0), so never among points of order n. */
static void add(projective *r, const projective *p, const projective *q, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number xx, yy, zz, xy, xz, yz, b3, minus, plus, u, v, t;

    gc_mul(&xx, &p->x, &q->x, f);
    gc_mul(&yy, &p->y, &q->y, f);
    gc_mul(&zz, &p->z, &q->z, f);
    cross(&xy, &p->x, &p->y, &q->x, &q->y, &xx, &yy, f);
    cross(&xz, &p->x, &p->z, &q->x, &q->z, &xx, &zz, f);
    cross(&yz, &p->y, &p->z, &q->y, &q->z, &yy, &zz, f);
    triple(&b3, &curve->b, f);

    /* plus, minus = yy +- (a xz + 3b zz) */
    gc_mul(&t, &curve->a, &xz, f);
    gc_mul(&u, &b3, &zz, f);
    gc_add(&t, &t, &u, f);
    gc_sub(&minus, &yy, &t, f);
    gc_add(&plus, &yy, &t, f);

    /* u = 3 xx + a zz and v = a (xx - a zz) + 3b xz */
    gc_mul(&t, &curve->a, &zz, f);
    triple(&u, &xx, f);
    gc_add(&u, &u, &t, f);
    gc_sub(&v, &xx, &t, f);
    gc_mul(&v, &v, &curve->a, f);
    gc_mul(&t, &b3, &xz, f);
    gc_add(&v, &v, &t, f);

    gc_mul(&r->x, &xy, &minus, f);
    gc_mul(&t, &yz, &v, f);
    gc_sub(&r->x, &r->x, &t, f);
    gc_mul(&r->y, &plus, &minus, f);
    gc_mul(&t, &u, &v, f);
    gc_add(&r->y, &r->y, &t, f);
    gc_mul(&r->z, &yz, &plus, f);
    gc_mul(&t, &xy, &u, f);
    gc_add(&r->z, &r->z, &t, f);
}

/* A failed addition is not at infinity, so a point of even order never passes for order n. */
static void to_affine(gc_point *r, const projective *p, const gc_field *f)
{
    gc_number inverse;
    gc_invert(&inverse, &p->z, f);
    gc_mul(&r->x, &p->x, &inverse, f);
    gc_mul(&r->y, &p->y, &inverse, f);
    r->at_infinity = gc_is_zero(&p->z, f) & ~gc_is_zero(&p->y, f);
}

static void multiply(gc_point *r, const gc_number *k, size_t bits, const gc_point *point,
                     const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    projective multiples[WINDOW_SIZE] = {{.y = f->one}, {point->x, point->y, f->one}};
    for (size_t i = 2; i < WINDOW_SIZE; i++) {
        add(&multiples[i], &multiples[i - 1], &multiples[1], curve);
    }

    projective sum = multiples[0];
    projective term = multiples[0];
    for (size_t window = (bits + WINDOW_BITS - 1) / WINDOW_BITS; window-- > 0;) {
        gc_limb digit = 0;
        for (size_t i = WINDOW_BITS; i-- > 0;) {
            add(&sum, &sum, &sum, curve);
            digit = 2 * digit + gc_bit(k->limb, window * WINDOW_BITS + i);
        }
        for (gc_limb i = 0; i < WINDOW_SIZE; i++) {
            const gc_limb chosen = gc_mask_if_zero(digit ^ i);
            gc_limbs_copy_if(term.x.limb, multiples[i].x.limb, chosen, f->limbs);
            gc_limbs_copy_if(term.y.limb, multiples[i].y.limb, chosen, f->limbs);
            gc_limbs_copy_if(term.z.limb, multiples[i].z.limb, chosen, f->limbs);
        }
        add(&sum, &sum, &term, curve);
    }
    to_affine(r, &sum, f);
    gc_wipe(&sum, sizeof sum);
    gc_wipe(&term, sizeof term);
}

static void add_var(gc_point *r, const gc_point *p, const gc_point *q, const gc_curve *curve)
{
    projective sum = {p->x, p->y, curve->field.one};
    add(&sum, &sum, &(projective){q->x, q->y, curve->field.one}, curve);
    to_affine(r, &sum, &curve->field);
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
    .add_var = add_var,
    .contains = contains,
    .y_bit_var = y_bit_var,
    .lift_var = lift_var,
};

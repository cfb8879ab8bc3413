/* A template: the group law of a prime curve in Jacobian coordinates. The formulas are not
 * complete. Where two points of a sum are equal or opposite, Z becomes 0, and it stays 0.
 *
 * The file that includes this has defined `element`, which has an array `limb`, and:
 *
 *     limbs_of(f)                        how many of those limbs are in use
 *     load(r, a, f) and store(r, a, f)   from and to the field's own form
 *     multiply, square, add, subtract and halve, which take their arguments as gc_mul does
 *
 * A sum or a half need not be reduced: none is made of more than three terms, or meets `subtract`.
 */
#ifndef GC_KERNELS_FAST_PRIME_POINTS_H
#define GC_KERNELS_FAST_PRIME_POINTS_H

#include "kernels/curves/curve.h"

static const element ZERO = {{0}};

typedef struct {
    element x, y;
} affine;

/* (X / Z^2, Y / Z^3) */
typedef struct {
    element x, y, z;
} jacobian;

/* What the formulas need of a curve. */
typedef struct {
    const gc_field *field;
    element one, a;
    bool a_is_zero, a_is_minus_three;
} constants;

static void constants_of(constants *c, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number sum = curve->a;
    for (size_t i = 0; i < 3; i++) {
        gc_add(&sum, &sum, &f->one, f);
    }
    c->field = f;
    c->a_is_zero = gc_is_zero(&curve->a, f);
    c->a_is_minus_three = gc_is_zero(&sum, f);
    load(&c->one, &f->one, f);
    load(&c->a, &curve->a, f);
}

/* A mask. */
static gc_limb is_zero(const element *a, const gc_field *f)
{
    gc_number value;
    store(&value, a, f);
    return gc_is_zero(&value, f);
}

static void invert(element *a, const gc_field *f)
{
    gc_number value;
    store(&value, a, f);
    gc_invert(&value, &value, f);
    load(a, &value, f);
}

/* Doubles `count` times. With the slope L = (3 X^2 + a Z^4) / 2 and T = X Y^2:
 *
 *     X' = L^2 - 2 T      Y' = L (T - X') - Y^4      Z' = Y Z
 *
 * For a = -3 the slope factors. Any other a but 0 has W = a Z^4 carried along (Cohen, Miyaji and
 * Ono). Here and below, neighbouring products are independent, so that they overlap. */
static void double_times(jacobian *p, size_t count, const constants *c)
{
    const gc_field *f = c->field;
    const bool carries_w = !c->a_is_zero && !c->a_is_minus_three;
    element w = ZERO, slope, yy, t, u;
    if (carries_w) {
        square(&w, &p->z, f);
        square(&w, &w, f);
        multiply(&w, &w, &c->a, f);
    }
    while (count-- > 0) {
        square(&slope, c->a_is_minus_three ? &p->z : &p->x, f);
        square(&yy, &p->y, f);
        if (c->a_is_minus_three) {
            add(&t, &p->x, &slope, f);
            subtract(&u, &p->x, &slope, f);
            multiply(&slope, &t, &u, f);
        }
        multiply(&p->z, &p->z, &p->y, f);
        if (carries_w) {
            add(&u, &slope, &w, f);
        }
        halve(&u, carries_w ? &u : &slope, f);
        add(&slope, &slope, &u, f);
        multiply(&t, &p->x, &yy, f);
        square(&p->x, &slope, f);
        square(&yy, &yy, f);
        subtract(&p->x, &p->x, &t, f);
        subtract(&p->x, &p->x, &t, f);
        subtract(&t, &t, &p->x, f);
        if (carries_w && count > 0) {
            multiply(&w, &w, &yy, f);
        }
        multiply(&t, &t, &slope, f);
        subtract(&p->y, &t, &yy, f);
    }
}

/* If Q is P, all of P becomes 0. */
static void add_affine(jacobian *p, const affine *q, const gc_field *f)
{
    element run, rise, cube, v, t;
    square(&t, &p->z, f);
    multiply(&rise, &q->y, &p->z, f);
    multiply(&run, &q->x, &t, f);
    multiply(&rise, &rise, &t, f);
    subtract(&run, &run, &p->x, f);
    square(&t, &run, f);
    subtract(&rise, &rise, &p->y, f);
    multiply(&p->z, &p->z, &run, f);
    multiply(&cube, &t, &run, f);
    multiply(&v, &t, &p->x, f);
    square(&p->x, &rise, f);
    multiply(&t, &cube, &p->y, f);
    subtract(&p->x, &p->x, &cube, f);
    subtract(&p->x, &p->x, &v, f);
    subtract(&p->x, &p->x, &v, f);
    subtract(&v, &v, &p->x, f);
    multiply(&v, &v, &rise, f);
    subtract(&p->y, &v, &t, f);
}

/* Meloni's addition: r = P + Q, where both have the Z of P. Then r and P share a new Z, which is
 * `ratio` times the old. */
static void add_same_z(affine *r, element *ratio, jacobian *p, const affine *q, const gc_field *f)
{
    element rise, moved, t;
    subtract(ratio, &q->x, &p->x, f);
    subtract(&rise, &q->y, &p->y, f);
    square(&t, ratio, f);
    square(&r->x, &rise, f);
    multiply(&p->x, &p->x, &t, f);
    multiply(&moved, &q->x, &t, f);
    multiply(&p->z, &p->z, ratio, f);
    subtract(&t, &moved, &p->x, f);
    multiply(&p->y, &p->y, &t, f);
    subtract(&r->x, &r->x, &p->x, f);
    subtract(&r->x, &r->x, &moved, f);
    subtract(&t, &p->x, &r->x, f);
    multiply(&t, &t, &rise, f);
    subtract(&r->y, &t, &p->y, f);
}

/* (x u^2, y u^3) */
static void scale(affine *p, const element *u, const gc_field *f)
{
    element power;
    square(&power, u, f);
    multiply(&p->y, &p->y, u, f);
    multiply(&p->x, &p->x, &power, f);
    multiply(&p->y, &p->y, &power, f);
}

static void to_affine(gc_point *r, const jacobian *p, const gc_field *f)
{
    affine result = {p->x, p->y};
    element inverse = p->z;
    invert(&inverse, f);
    scale(&result, &inverse, f);
    store(&r->x, &result.x, f);
    store(&r->y, &result.y, f);
    r->at_infinity = is_zero(&p->z, f);
}

#endif

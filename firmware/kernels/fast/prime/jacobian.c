/* Products on prime curves. The formulas are not complete: they rely on the digits of comb.h.
 * A row has the first limb of every entry's x, then the second, and so on through x and y. */
#include "kernels/fast/prime/jacobian.h"

#include "kernels/fast/comb.h"
#include "kernels/fast/unroll.h"
#include "kernels/numbers/secret.h"

static const gc_number ZERO = {{0}};

/* (X / Z^2, Y / Z^3) */
typedef struct {
    gc_number x, y, z;
} jacobian;

/* Doubles `count` times, carrying W = a Z^4 along (Cohen, Miyaji and Ono). */
static void double_times(jacobian *p, size_t count, const gc_number *a, const gc_field *f)
{
    const bool a_is_zero = gc_is_zero(a, f);
    gc_number w = ZERO, slope, s, u, t;
    if (!a_is_zero) {
        gc_mul(&w, &p->z, &p->z, f);
        gc_mul(&w, &w, &w, f);
        gc_mul(&w, &w, a, f);
    }
    while (count-- > 0) {
        gc_mul(&t, &p->x, &p->x, f);
        gc_add(&slope, &t, &t, f);
        gc_add(&slope, &slope, &t, f);
        gc_add(&slope, &slope, &w, f); /* 3 X^2 + W */
        gc_add(&t, &p->y, &p->y, f);
        gc_mul(&p->z, &p->z, &t, f);
        gc_mul(&u, &t, &p->y, f);
        gc_add(&t, &u, &u, f);
        gc_mul(&s, &t, &p->x, f); /* 4 X Y^2 */
        gc_mul(&u, &u, &t, f);    /* 8 Y^4 */

        gc_mul(&p->x, &slope, &slope, f);
        gc_sub(&p->x, &p->x, &s, f);
        gc_sub(&p->x, &p->x, &s, f);
        gc_sub(&s, &s, &p->x, f);
        gc_mul(&s, &s, &slope, f);
        gc_sub(&p->y, &s, &u, f);
        if (count > 0 && !a_is_zero) {
            gc_mul(&w, &w, &u, f);
            gc_add(&w, &w, &w, f);
        }
    }
}

/* Adds a point with Z = 1 that is not P's negative. If it is P itself, all of P becomes 0.
 * A Z of 0 stays 0, here and in doubling. */
static void add_affine(jacobian *p, const jacobian *q, const gc_field *f)
{
    gc_number run, rise, cube, v, t;
    gc_mul(&t, &p->z, &p->z, f);
    gc_mul(&run, &q->x, &t, f);
    gc_mul(&t, &t, &p->z, f);
    gc_mul(&rise, &q->y, &t, f);
    gc_sub(&run, &run, &p->x, f);
    gc_sub(&rise, &rise, &p->y, f);

    gc_mul(&p->z, &p->z, &run, f);
    gc_mul(&t, &run, &run, f);
    gc_mul(&cube, &t, &run, f);
    gc_mul(&v, &t, &p->x, f);
    gc_mul(&p->x, &rise, &rise, f);
    gc_sub(&p->x, &p->x, &cube, f);
    gc_sub(&p->x, &p->x, &v, f);
    gc_sub(&p->x, &p->x, &v, f);
    gc_sub(&v, &v, &p->x, f);
    gc_mul(&v, &v, &rise, f);
    gc_mul(&t, &cube, &p->y, f);
    gc_sub(&p->y, &v, &t, f);
}

/* (X u^2, Y u^3) */
static void scale(gc_number *x, gc_number *y, const jacobian *p, const gc_number *u,
                  const gc_field *f)
{
    gc_number power;
    gc_mul(&power, u, u, f);
    gc_mul(x, &p->x, &power, f);
    gc_mul(&power, &power, u, f);
    gc_mul(y, &p->y, &power, f);
}

/* Reads a coordinate of every entry, and keeps that of one. */
static void select_coordinate(gc_number *r, const gc_limb *first, const gc_limb *chosen, size_t n)
{
    for (size_t j = 0; j < n; j++) {
        gc_limb limb = 0;
        UNROLLED_FOR (entry, GC_COMB_ENTRIES) {
            limb |= first[j * GC_COMB_ENTRIES + (size_t)entry] & chosen[entry];
        }
        r->limb[j] = limb;
    }
}

static void look_up(jacobian *term, const gc_limb *row, const gc_comb_digits *digits, size_t i,
                    const gc_field *f)
{
    gc_limb chosen[GC_COMB_ENTRIES];
    gc_number minus_y;
    for (gc_limb entry = 0; entry < GC_COMB_ENTRIES; entry++) {
        chosen[entry] = gc_mask_if_zero(entry ^ digits->entry[i]);
    }
    select_coordinate(&term->x, row, chosen, f->limbs);
    select_coordinate(&term->y, row + f->limbs * GC_COMB_ENTRIES, chosen, f->limbs);
    gc_sub(&minus_y, &ZERO, &term->y, f);
    gc_limbs_copy_if(term->y.limb, minus_y.limb, gc_mask(digits->negative[i]), f->limbs);
    term->z = f->one;
}

/* Adds the last term, which alone can equal the sum. A Z that is 0 for any other reason comes from
 * a fault, and must not select twice that term: it is on the curve, and shows a digit. */
static void finish(gc_point *r, jacobian *sum, jacobian *last, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const gc_limb was_finite = ~gc_is_zero(&sum->z, f);
    add_affine(sum, last, f);
    const gc_limb is_double = was_finite & gc_is_zero(&sum->x, f) & gc_is_zero(&sum->z, f);
    double_times(last, 1, &curve->a, f);
    gc_limbs_copy_if(sum->x.limb, last->x.limb, is_double, f->limbs);
    gc_limbs_copy_if(sum->y.limb, last->y.limb, is_double, f->limbs);
    gc_limbs_copy_if(sum->z.limb, last->z.limb, is_double, f->limbs);
    r->at_infinity = gc_is_zero(&sum->z, f);
    gc_invert(&sum->z, &sum->z, f);
    scale(&r->x, &r->y, sum, &sum->z, f);
}

static void multiply_base(gc_point *r, const gc_number *k, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const gc_limb *table = curve->fast.base_table;
    gc_comb_digits digits;
    jacobian sum, term = {ZERO, ZERO, ZERO};

    gc_comb_recode(&digits, k, curve);
    look_up(&sum, table, &digits, 0, f);
    for (size_t i = 1; i < digits.count; i++) {
        look_up(&term, table + i * GC_COMB_ENTRIES * 2 * f->limbs, &digits, i, f);
        if (i < digits.count - 1) {
            add_affine(&sum, &term, f);
        }
    }
    finish(r, &sum, &term, curve);
    gc_wipe(&digits, sizeof digits);
}

/* The odd multiples of P, with one inversion. They are summed on the isomorphic curve where 2P has
 * Z = 1, which the addition formula cannot tell from this one. */
static void fill_row(gc_limb *row, const gc_point *point, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    jacobian multiple[GC_COMB_ENTRIES];
    gc_number inverse[GC_COMB_ENTRIES], x, y;
    jacobian twice = multiple[0] = (jacobian){point->x, point->y, f->one};

    double_times(&twice, 1, &curve->a, f);
    scale(&multiple[0].x, &multiple[0].y, &multiple[0], &twice.z, f);
    for (size_t i = 0; i < GC_COMB_ENTRIES; i++) {
        if (i > 0) {
            multiple[i] = multiple[i - 1];
            add_affine(&multiple[i], &twice, f);
        }
        gc_mul(&inverse[i], &multiple[i].z, &twice.z, f);
    }
    gc_comb_invert_row(inverse, f);
    for (size_t i = 0; i < GC_COMB_ENTRIES; i++) {
        scale(&x, &y, &multiple[i], &inverse[i], f);
        for (size_t j = 0; j < f->limbs; j++) {
            row[j * GC_COMB_ENTRIES + i] = x.limb[j];
            row[(f->limbs + j) * GC_COMB_ENTRIES + i] = y.limb[j];
        }
    }
}

static void multiply_member(gc_point *r, const gc_number *k, const gc_point *point,
                            const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_limb row[GC_COMB_ENTRIES * 2 * GC_LIMBS];
    gc_comb_digits digits;
    jacobian sum, term = {ZERO, ZERO, ZERO};

    fill_row(row, point, curve);
    gc_comb_recode(&digits, k, curve);
    look_up(&sum, row, &digits, digits.count - 1, f);
    for (size_t i = digits.count - 1; i-- > 0;) {
        double_times(&sum, GC_COMB_BITS, &curve->a, f);
        look_up(&term, row, &digits, i, f);
        if (i > 0) {
            add_affine(&sum, &term, f);
        }
    }
    finish(r, &sum, &term, curve);
    gc_wipe(&digits, sizeof digits);
}

/* Row i is for 32^i G. */
static void fill_table_var(gc_limb *table, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_point first = curve->base;
    for (size_t i = 0; i < gc_comb_digit_count(curve); i++) {
        fill_row(table + i * GC_COMB_ENTRIES * 2 * f->limbs, &first, curve);
        jacobian next = {first.x, first.y, f->one};
        double_times(&next, GC_COMB_BITS, &curve->a, f);
        gc_invert(&next.z, &next.z, f);
        scale(&first.x, &first.y, &next, &next.z, f);
    }
}

void gc_prime_accelerate_curve(gc_curve *curve, gc_limb *base_table)
{
    curve->group.multiply_member = multiply_member;
    if (base_table) {
        fill_table_var(base_table, curve);
        curve->group.multiply_base = multiply_base;
    }
}

#include "kernels/fast/jacobian.h"

#include "kernels/fast/comb.h"
#include "kernels/secret.h"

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
        f->methods.square(&w, &p->z, 2, f);
        gc_mul(&w, &w, a, f);
    }
    while (count-- > 0) {
        gc_sqr(&t, &p->x, f);
        gc_add(&slope, &t, &t, f);
        gc_add(&slope, &slope, &t, f);
        gc_add(&slope, &slope, &w, f); /* 3 X^2 + W */
        gc_add(&t, &p->y, &p->y, f);
        gc_mul(&p->z, &p->z, &t, f);
        gc_mul(&u, &t, &p->y, f);
        gc_add(&t, &u, &u, f);
        gc_mul(&s, &t, &p->x, f); /* 4 X Y^2 */
        gc_mul(&u, &u, &t, f);    /* 8 Y^4 */

        gc_sqr(&p->x, &slope, f);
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

/* Adds a point with Z = 1 that is not P's negative. If it is P itself, Z becomes 0. */
static void add_affine(jacobian *p, const jacobian *q, const gc_field *f)
{
    gc_number run, rise, cube, v, t;
    gc_sqr(&t, &p->z, f);
    gc_mul(&run, &q->x, &t, f);
    gc_mul(&t, &t, &p->z, f);
    gc_mul(&rise, &q->y, &t, f);
    gc_sub(&run, &run, &p->x, f);
    gc_sub(&rise, &rise, &p->y, f);

    gc_mul(&p->z, &p->z, &run, f);
    gc_sqr(&t, &run, f);
    gc_mul(&cube, &t, &run, f);
    gc_mul(&v, &t, &p->x, f);
    gc_sqr(&p->x, &rise, f);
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
    gc_sqr(&power, u, f);
    gc_mul(x, &p->x, &power, f);
    gc_mul(&power, &power, u, f);
    gc_mul(y, &p->y, &power, f);
}

static void look_up(jacobian *term, const gc_limb *row, const gc_comb_digits *digits, size_t i,
                    const gc_field *f)
{
    gc_limb entry[2 * GC_LIMBS];
    gc_number minus_y;
    gc_comb_select(entry, row, digits->entry[i], 2 * f->limbs);
    gc_copy(term->x.limb, entry, f->limbs * sizeof *entry);
    gc_copy(term->y.limb, entry + f->limbs, f->limbs * sizeof *entry);
    gc_sub(&minus_y, &ZERO, &term->y, f);
    gc_limbs_copy_if(term->y.limb, minus_y.limb, gc_mask(digits->negative[i]), f->limbs);
    term->z = f->one;
}

/* If Z = 0, the sum is instead twice the last term. */
static void to_affine(gc_point *r, jacobian *sum, jacobian *last, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const gc_limb is_double = gc_is_zero(&sum->z, f);
    double_times(last, 1, &curve->a, f);
    gc_limbs_copy_if(sum->x.limb, last->x.limb, is_double, f->limbs);
    gc_limbs_copy_if(sum->y.limb, last->y.limb, is_double, f->limbs);
    gc_limbs_copy_if(sum->z.limb, last->z.limb, is_double, f->limbs);
    gc_invert(&sum->z, &sum->z, f);
    scale(&r->x, &r->y, sum, &sum->z, f);
    r->at_infinity = 0;
}

void gc_jacobian_multiply_base(gc_point *r, const gc_number *k, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const gc_limb *table = curve->fast.base_table;
    gc_comb_digits digits;
    jacobian sum, term = {ZERO, ZERO, ZERO};

    gc_comb_recode(&digits, k, curve);
    look_up(&sum, table, &digits, 0, f);
    for (size_t i = 1; i < digits.count; i++) {
        look_up(&term, table + i * GC_COMB_ENTRIES * 2 * f->limbs, &digits, i, f);
        add_affine(&sum, &term, f);
    }
    to_affine(r, &sum, &term, curve);
    gc_wipe(&digits, sizeof digits);
}

/* The odd multiples of P, with one inversion. They are summed on the isomorphic curve where 2P has
 * Z = 1, which the addition formula cannot tell from this one. */
static void fill_row(gc_limb *row, const gc_point *point, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    jacobian multiple[GC_COMB_ENTRIES];
    gc_number product[GC_COMB_ENTRIES]; /* of the Z so far */
    jacobian twice = multiple[0] = (jacobian){point->x, point->y, f->one};

    double_times(&twice, 1, &curve->a, f);
    scale(&multiple[0].x, &multiple[0].y, &multiple[0], &twice.z, f);
    product[0] = f->one;
    for (size_t i = 1; i < GC_COMB_ENTRIES; i++) {
        multiple[i] = multiple[i - 1];
        add_affine(&multiple[i], &twice, f);
        gc_mul(&product[i], &product[i - 1], &multiple[i].z, f);
    }

    gc_number inverse, u, x, y;
    gc_mul(&inverse, &product[GC_COMB_ENTRIES - 1], &twice.z, f);
    gc_invert(&inverse, &inverse, f);
    for (size_t i = GC_COMB_ENTRIES; i-- > 0;) {
        gc_mul(&u, &inverse, &product[i > 0 ? i - 1 : 0], f);
        gc_mul(&inverse, &inverse, &multiple[i].z, f);
        scale(&x, &y, &multiple[i], &u, f);
        gc_copy(row + 2 * i * f->limbs, x.limb, f->limbs * sizeof *row);
        gc_copy(row + (2 * i + 1) * f->limbs, y.limb, f->limbs * sizeof *row);
    }
}

void gc_jacobian_multiply(gc_point *r, const gc_number *k, const gc_point *point,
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
        add_affine(&sum, &term, f);
    }
    to_affine(r, &sum, &term, curve);
    gc_wipe(&digits, sizeof digits);
}

/* The formulas are those of Oliveira, Lopez, Aranha and Rodriguez-Henriquez, "Two is the fastest
 * prime". All points have order n, so x is never 0. */
#include "kernels/fast/binary/lambda.h"

#include "kernels/fast/binary/routines.h"
#include "kernels/numbers/secret.h"

/* With T = L^2 + L Z + a Z^2: X' = T^2, Z' = T Z^2 and L' = (X Z)^2 + X' + T L Z + Z'. */
static void double_point(gc_lambda_point *r, const gc_lambda_point *p, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number lz, zz, xz, t, term;
    gc_sqr(&zz, &p->z, f);
    gc_mul(&lz, &p->l, &p->z, f);
    gc_mul(&xz, &p->x, &p->z, f);
    gc_sqr(&t, &p->l, f);
    gc_mul(&term, &curve->a, &zz, f);
    gc_add(&t, &t, &lz, f);
    gc_add(&t, &t, &term, f);

    gc_sqr(&r->l, &xz, f);
    gc_sqr(&r->x, &t, f);
    gc_mul(&r->z, &t, &zz, f);
    gc_mul(&term, &t, &lz, f);
    gc_add(&r->l, &r->l, &r->x, f);
    gc_add(&r->l, &r->l, &r->z, f);
    gc_add(&r->l, &r->l, &term, f);
}

/* With A = Lp Zq + Lq Zp and B = (Xp Zq + Xq Zp)^2: X' = (A Xp Zq) (A Xq Zp), Z' = A B Zq Zp and
 * L' = (A Xq Zp + B)^2 + A B Zq (Lp + Zp). Q is not -P. If it is P, all three are 0. */
static void add_points(gc_lambda_point *r, const gc_lambda_point *p, const gc_lambda_point *q,
                       const gc_field *f)
{
    gc_number a, b, xp, xq, abz, term;
    gc_mul(&xp, &p->x, &q->z, f);
    gc_mul(&xq, &q->x, &p->z, f);
    gc_mul(&a, &p->l, &q->z, f);
    gc_mul(&term, &q->l, &p->z, f);
    gc_add(&b, &xp, &xq, f);
    gc_sqr(&b, &b, f);
    gc_add(&a, &a, &term, f);
    gc_add(&term, &p->l, &p->z, f);

    gc_mul(&abz, &a, &q->z, f);
    gc_mul(&xq, &a, &xq, f);
    gc_mul(&xp, &a, &xp, f);
    gc_mul(&abz, &abz, &b, f);
    gc_add(&b, &b, &xq, f);
    gc_sqr(&b, &b, f);
    gc_mul(&r->x, &xp, &xq, f);
    gc_mul(&r->z, &abz, &p->z, f);
    gc_mul(&term, &abz, &term, f);
    gc_add(&r->l, &b, &term, f);
}

void gc_lambda_multiply_base(gc_point *r, const gc_number *k, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_comb_digits digits;
    gc_lambda_point halves[2], sum, twice;
    gc_comb_recode(&digits, k, curve);
    f->fast.routines->comb(halves, &digits, curve);
    gc_wipe(&digits, sizeof digits);

    add_points(&sum, &halves[0], &halves[1], f);
    double_point(&twice, &halves[0], curve);
    /* A Z that a fault has cleared must not pass for that case. It leads off the curve instead. */
    const gc_limb is_double =
        gc_is_zero(&sum.z, f) & gc_is_zero(&sum.l, f) & ~gc_is_zero(&halves[1].z, f);
    gc_limbs_copy_if(sum.x.limb, twice.x.limb, is_double, f->limbs);
    gc_limbs_copy_if(sum.l.limb, twice.l.limb, is_double, f->limbs);
    gc_limbs_copy_if(sum.z.limb, twice.z.limb, is_double, f->limbs);

    gc_invert(&sum.z, &sum.z, f);
    gc_add(&sum.l, &sum.l, &sum.x, f);
    gc_mul(&r->x, &sum.x, &sum.z, f);
    gc_mul(&sum.l, &sum.l, &sum.z, f);
    gc_mul(&r->y, &sum.l, &r->x, f);
    r->at_infinity = 0;
}

/* Writes a / z into one lane of `blocks` blocks. */
static void store_quotient(gc_limb *lane, const gc_number *a, const gc_number *inverse_z,
                           size_t blocks, const gc_field *f)
{
    gc_number quotient;
    gc_mul(&quotient, a, inverse_z, f);
    for (size_t i = 0; i < 2 * blocks; i++) {
        lane[i / 2 * 4 + i % 2] = i < f->limbs ? quotient.limb[i] : 0;
    }
}

void gc_lambda_fill_var(gc_limb *table, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const size_t rows = gc_comb_digit_count(curve) / 2;
    const size_t blocks = (size_t)gc_blocks_of(f->fast.routines->shape);
    gc_lambda_point multiple[GC_COMB_ENTRIES], twice;
    gc_number inverse[GC_COMB_ENTRIES];

    multiple[0].z = curve->base.x;
    gc_sqr(&multiple[0].x, &curve->base.x, f);
    gc_add(&multiple[0].l, &multiple[0].x, &curve->base.y, f);
    for (size_t digit = 0; digit < 2 * rows; digit++) {
        double_point(&twice, &multiple[0], curve);
        inverse[0] = multiple[0].z;
        for (size_t i = 1; i < GC_COMB_ENTRIES; i++) {
            add_points(&multiple[i], &multiple[i - 1], &twice, f);
            inverse[i] = multiple[i].z;
        }
        gc_comb_invert_row(inverse, f);

        gc_limb *entry = table + digit % rows * GC_COMB_ENTRIES * 8 * blocks + digit / rows * 2;
        for (size_t i = 0; i < GC_COMB_ENTRIES; i++, entry += 8 * blocks) {
            store_quotient(entry, &multiple[i].x, &inverse[i], blocks, f);
            store_quotient(entry + 4 * blocks, &multiple[i].l, &inverse[i], blocks, f);
        }
        add_points(&multiple[0], &multiple[0], &multiple[GC_COMB_ENTRIES - 1], f);
    }
}

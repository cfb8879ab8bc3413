/* The steps of a comb. Each is one function with its tally, so that none can be skipped alone. */
#include "kernels/curves/table_sums.h"

#include "kernels/curves/tally.h"

/* The tally of an entry or of its negative. Both it and the sign depend on the coordinates
 * that are used, so that one point cannot go with another's tally. */
static gc_limb digit_of(const gc_table_entry *entry, gc_limb negated)
{
    const gc_limb tally = (entry->check ^ entry->x.limb[0]) % (1U << GC_TALLY_BITS);
    const gc_limb flip = gc_mask((entry->y.limb[0] ^ entry->check >> GC_TALLY_BITS ^ negated) & 1);
    return tally ^ ((tally ^ (GC_TALLY_MODULUS - tally)) & flip);
}

static void lambda_negate_if(gc_table_entry *entry, gc_limb mask, const gc_curve *curve)
{
    (void)curve;
    entry->y.limb[0] ^= mask & 1;
}

static void lambda_start(gc_table_sum *sum, const gc_table_entry *entry, const gc_curve *curve)
{
    gc_mul(&sum->x, &entry->x, &sum->z, &curve->field);
    gc_mul(&sum->y, &entry->y, &sum->z, &curve->field);
    sum->tally = digit_of(entry, 0);
}

/* The formula of Oliveira, Lopez, Aranha and Rodriguez-Henriquez, for an entry (x, l):
 *
 *     T = L^2 + L Z + a Z^2      A = (X Z)^2 + T (L^2 + (a + l) Z^2)      B = (x Z^2 + T)^2
 *     X = x Z^2 A^2              Z = A B Z^2                              L = T (A + B)^2 + l Z
 */
static void lambda_step(gc_table_sum *sum, const gc_table_entry *entry, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number zz, t, a, b;
    gc_sqr(&zz, &sum->z, f);
    gc_sqr(&a, &sum->y, f);
    if (!gc_is_zero(&curve->a, f)) {
        gc_mul(&t, &curve->a, &zz, f);
        gc_add(&a, &a, &t, f);
    }
    gc_mul(&t, &sum->y, &sum->z, f);
    gc_add(&t, &t, &a, f);

    gc_mul(&b, &entry->y, &zz, f);
    gc_add(&a, &a, &b, f);
    gc_mul(&a, &a, &t, f);
    gc_mul(&b, &sum->x, &sum->z, f);
    gc_sqr(&b, &b, f);
    gc_add(&a, &a, &b, f);

    gc_mul(&sum->x, &entry->x, &zz, f);
    gc_add(&b, &sum->x, &t, f);
    gc_sqr(&b, &b, f);
    gc_mul(&sum->z, &a, &b, f);
    gc_mul(&sum->z, &sum->z, &zz, f);

    gc_add(&b, &b, &a, f);
    gc_sqr(&b, &b, f);
    gc_mul(&t, &t, &b, f);
    gc_mul(&sum->y, &entry->y, &sum->z, f);
    gc_add(&sum->y, &sum->y, &t, f);
    gc_sqr(&a, &a, f);
    gc_mul(&sum->x, &sum->x, &a, f);
    sum->tally = gc_tally_step(sum->tally, digit_of(entry, 1));
}

/* Their mixed sum, less the Z that would be added to L:
 *
 *     A = l Z + L            B = (x Z + X)^2
 *     X = (A x Z) (A X)      Z = A B Z      L = (A X + B)^2 + l Z
 */
static void lambda_add(gc_table_sum *sum, const gc_table_entry *entry, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number xz, a, b;
    gc_mul(&a, &entry->y, &sum->z, f);
    gc_add(&a, &a, &sum->y, f);
    gc_mul(&xz, &entry->x, &sum->z, f);
    gc_add(&b, &xz, &sum->x, f);
    gc_sqr(&b, &b, f);

    gc_mul(&sum->z, &sum->z, &a, f);
    gc_mul(&sum->z, &sum->z, &b, f);
    gc_mul(&xz, &xz, &a, f);
    gc_mul(&a, &a, &sum->x, f);
    gc_mul(&sum->x, &xz, &a, f);

    gc_add(&a, &a, &b, f);
    gc_sqr(&a, &a, f);
    gc_mul(&sum->y, &entry->y, &sum->z, f);
    gc_add(&sum->y, &sum->y, &a, f);
    sum->tally = gc_tally_reflect(sum->tally, digit_of(entry, 0));
}

static void lambda_finish(gc_point *r, const gc_table_sum *sum, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_invert(&r->y, &sum->z, f);
    gc_mul(&r->x, &sum->x, &r->y, f);
    gc_mul(&r->y, &sum->y, &r->y, f);
    gc_add(&r->y, &r->y, &r->x, f);
    gc_mul(&r->y, &r->y, &r->x, f);
}

const gc_table_law gc_lambda_sums = {lambda_negate_if, lambda_start, lambda_step, lambda_add,
                                     lambda_finish};

static void jacobian_negate_if(gc_table_entry *entry, gc_limb mask, const gc_curve *curve)
{
    gc_number negated = {{0}};
    gc_sub(&negated, &negated, &entry->y, &curve->field);
    gc_limbs_copy_if(entry->y.limb, negated.limb, mask, curve->field.limbs);
}

/* (x z^2, y z^3) */
static void scale(gc_number *rx, gc_number *ry, const gc_number *x, const gc_number *y,
                  const gc_number *z, const gc_field *f)
{
    gc_sqr(ry, z, f);
    gc_mul(rx, x, ry, f);
    gc_mul(ry, ry, z, f);
    gc_mul(ry, ry, y, f);
}

static void jacobian_start(gc_table_sum *sum, const gc_table_entry *entry, const gc_curve *curve)
{
    scale(&sum->x, &sum->y, &entry->x, &entry->y, &sum->z, &curve->field);
    sum->tally = digit_of(entry, 0);
}

static void jacobian_step(gc_table_sum *sum, const gc_table_entry *entry, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number *x = &sum->x, *y = &sum->y, *z = &sum->z;
    gc_number slope, s, t;

    /* With M = 3 X^2 + a Z^4 and S = 4 X Y^2, the double is (M^2 - 2S, M (S - X) - 8 Y^4, 2 Y Z).
     */
    if (curve->a_is_minus_3) {
        gc_sqr(&t, z, f);
        gc_add(&s, x, &t, f);
        gc_sub(&t, x, &t, f);
        gc_mul(&slope, &s, &t, f);
        gc_add(&t, &slope, &slope, f);
    } else {
        f->methods.square(&slope, z, 2, f);
        gc_mul(&slope, &slope, &curve->a, f);
        gc_sqr(&t, x, f);
        gc_add(&slope, &slope, &t, f);
        gc_add(&t, &t, &t, f);
    }
    gc_add(&slope, &slope, &t, f);
    gc_add(&t, y, y, f);
    gc_mul(z, z, &t, f);
    gc_mul(y, y, &t, f);
    gc_add(&t, y, y, f);
    gc_mul(&s, x, &t, f);
    gc_mul(y, y, &t, f);
    gc_sqr(x, &slope, f);
    gc_sub(x, x, &s, f);
    gc_sub(x, x, &s, f);
    gc_sub(&s, &s, x, f);
    gc_mul(&s, &s, &slope, f);
    gc_sub(y, &s, y, f);

    /* With H = x Z^2 - X, R = y Z^3 + Y and V = X H^2, the difference is
     * (R^2 - H^3 - 2V, R (X - V) - Y H^3, Z H). */
    scale(&s, &slope, &entry->x, &entry->y, z, f);
    gc_sub(&s, &s, x, f);
    gc_add(&slope, &slope, y, f);
    gc_mul(z, z, &s, f);
    gc_sqr(&t, &s, f);
    gc_mul(&s, &s, &t, f);
    gc_mul(&t, &t, x, f);
    gc_mul(y, y, &s, f);
    gc_sqr(x, &slope, f);
    gc_sub(x, x, &s, f);
    gc_sub(x, x, &t, f);
    gc_sub(x, x, &t, f);
    gc_sub(&t, x, &t, f);
    gc_mul(&t, &t, &slope, f);
    gc_sub(y, &t, y, f);
    sum->tally = gc_tally_step(sum->tally, digit_of(entry, 1));
}

static void jacobian_finish(gc_point *r, const gc_table_sum *sum, const gc_curve *curve)
{
    gc_number inverse;
    gc_invert(&inverse, &sum->z, &curve->field);
    scale(&r->x, &r->y, &sum->x, &sum->y, &inverse, &curve->field);
}

const gc_table_law gc_jacobian_sums = {jacobian_negate_if, jacobian_start, jacobian_step, NULL,
                                       jacobian_finish};

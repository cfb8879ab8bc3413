/* Binary curves over carry-less multiplication. The build compiles this once for each NAME, with
 * its LIMBS and TAIL_LIMBS. The formulas are arranged so that products come two at a time. */
#include "kernels/binary_curve.h"
#include "kernels/fast/comb.h"
#include "kernels/fast/pair.h"
#include "kernels/fast/shape.h"
#include "kernels/secret.h"

static void field_multiply(gc_number *r, const gc_number *a, const gc_number *b,
                           const gc_field *field)
{
    const pair_modulus modulus = pair_modulus_of(&field->fast.tail);
    pair left, right;
    pair_load(&left, a->limb, a->limb);
    pair_load(&right, b->limb, b->limb);
    pair_multiply(&left, &left, &right, &modulus);
    pair_store(r, r, &left, field);
}

static void field_square(gc_number *r, const gc_number *a, size_t count, const gc_field *field)
{
    const pair_modulus modulus = pair_modulus_of(&field->fast.tail);
    pair power;
    pair_load(&power, a->limb, a->limb);
    for (; count > 0; count--) {
        pair_square(&power, &power, &modulus);
    }
    pair_store(r, r, &power, field);
}

/* The ladder of binary_curve.c, with points as (X | Z) and c the root of b. A step takes the sum
 * of the two points, which is the same in either order, and the double of one. */
static void climb(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                  const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const pair_modulus modulus = pair_modulus_of(&f->fast.tail);
    pair constants, doubled, sum, cross, squares, first, second, left, right;
    gc_limb previous = 0;

    pair_load(&constants, curve->fast.root_b.limb, x->limb);
    pair_load(&doubled, f->one.limb, (gc_number){{0}}.limb);
    pair_load(&sum, x->limb, f->one.limb);
    for (size_t i = bits; i-- > 0;) {
        const gc_limb bit = gc_mask(gc_bit(k->limb, i));
        PAIR_PICK(&right, &sum, 1, &sum, 0)
        pair_multiply(&cross, &doubled, &right, &modulus); /* (A | B) = (X0 Z1 | Z0 X1) */
        pair_select(&squares, &doubled, &sum, bit ^ previous);
        pair_square(&squares, &squares, &modulus); /* (X^2 | Z^2) */
        previous = bit;

        PAIR_PICK(&left, &squares, 1, &cross, 0)
        PAIR_PICK(&right, &constants, 0, &cross, 1)
        pair_multiply(&first, &left, &right, &modulus); /* (c Z^2 | A B) */

        PAIR_PICK(&second, &first, 0, &cross, 1)
        PAIR_PICK(&right, &squares, 0, &left, 1)
        pair_add(&second, &second, &right);
        pair_square(&second, &second, &modulus); /* (X of the double | Z of the sum) */

        PAIR_PICK(&left, &left, 0, &second, 1)
        PAIR_PICK(&right, &squares, 0, &constants, 1)
        pair_multiply(&left, &left, &right, &modulus); /* (Z of the double | x Z of the sum) */

        PAIR_PICK(&doubled, &second, 0, &left, 0)
        pair_add(&left, &left, &first);
        PAIR_PICK(&sum, &left, 1, &second, 1)
    }
    pair_select(&left, &doubled, &sum, previous);
    pair_select(&right, &sum, &doubled, previous);
    pair_store(&ladder->x[0], &ladder->z[0], &left, f);
    pair_store(&ladder->x[1], &ladder->z[1], &right, f);
}

static void multiply(gc_point *r, const gc_number *k, size_t bits, const gc_point *point,
                     const gc_curve *curve)
{
    gc_binary_multiply_by(climb, r, k, bits, point, curve);
}

/* Lambda coordinates (Oliveira, Lopez, Aranha and Rodriguez-Henriquez): x = X / Z and
 * x + y / x = L / Z. Negation adds 1 to the second. */
typedef struct {
    pair xl; /* (X | L) */
    pair z;  /* (Z | Z) */
} lambda_point;

/* Adds an affine (x | l) that is not the point's negative. If it is the point itself, Z = 0. */
static void add_affine(lambda_point *p, const pair *affine, const pair_modulus *modulus)
{
    pair scaled, sums, b, left, right, products;

    pair_multiply(&scaled, affine, &p->z, modulus); /* (x Z | l Z) */
    pair_add(&sums, &scaled, &p->xl);               /* (X + x Z | A) */
    pair_square(&b, &sums, modulus);                /* (B | -) */

    PAIR_PICK(&left, &scaled, 0, &p->xl, 0)
    PAIR_PICK(&right, &sums, 1, &sums, 1)
    pair_multiply(&products, &left, &right, modulus); /* (A x Z | A X) */

    PAIR_PICK(&left, &b, 0, &products, 0)
    PAIR_PICK(&right, &right, 0, &products, 1)
    pair_multiply(&scaled, &left, &right, modulus); /* (A B | the new X) */

    pair_add(&b, &b, &products);
    pair_square(&b, &b, modulus); /* ((A x Z + B)^2 | -) */

    pair_add(&sums, &p->xl, &p->z);
    PAIR_PICK(&left, &sums, 1, &p->z, 1)
    PAIR_PICK(&right, &scaled, 0, &scaled, 0)
    pair_multiply(&products, &left, &right, modulus); /* (A B (L + Z) | the new Z) */

    pair_add(&b, &b, &products);
    PAIR_PICK(&p->xl, &scaled, 1, &b, 0)
    PAIR_PICK(&p->z, &products, 1, &products, 1)
}

/* If Z = 0, the sum is instead twice the affine (x, l): with T = l^2 + l + a, that is
 * X = T^2, L = x^2 + T (T + l + 1) and Z = T. */
static void to_affine(gc_point *r, const lambda_point *sum, const pair *last, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_number x, l, z, last_x, last_l, t, u;
    pair_store(&x, &l, &sum->xl, f);
    pair_store(&z, &z, &sum->z, f);
    pair_store(&last_x, &last_l, last, f);

    const gc_limb is_double = gc_is_zero(&z, f);
    gc_sqr(&t, &last_l, f);
    gc_add(&t, &t, &last_l, f);
    gc_add(&t, &t, &curve->a, f);
    gc_limbs_copy_if(z.limb, t.limb, is_double, LIMBS);
    gc_sqr(&u, &t, f);
    gc_limbs_copy_if(x.limb, u.limb, is_double, LIMBS);
    gc_add(&u, &t, &last_l, f);
    gc_add(&u, &u, &f->one, f);
    gc_mul(&u, &u, &t, f);
    gc_sqr(&t, &last_x, f);
    gc_add(&u, &u, &t, f);
    gc_limbs_copy_if(l.limb, u.limb, is_double, LIMBS);

    gc_invert(&z, &z, f);
    gc_mul(&r->x, &x, &z, f);
    gc_mul(&l, &l, &z, f);
    gc_add(&l, &l, &r->x, f);
    gc_mul(&r->y, &l, &r->x, f);
    r->at_infinity = 0;
}

static void multiply_base(gc_point *r, const gc_number *k, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const pair_modulus modulus = pair_modulus_of(&f->fast.tail);
    gc_comb_digits digits;
    lambda_point sum;
    pair term;

    gc_comb_recode(&digits, k, curve);
    size_t i = 0;
    do {
        gc_limb entry[2 * LIMBS];
        const gc_limb *row = curve->fast.base_table + i * GC_COMB_ENTRIES * 2 * LIMBS;
        gc_comb_select(entry, row, digits.entry[i], 2 * LIMBS);
        entry[LIMBS] ^= digits.negative[i];
        pair_load(&term, entry, entry + LIMBS);
        if (i == 0) {
            sum.xl = term;
            pair_load(&sum.z, f->one.limb, f->one.limb);
        } else {
            add_affine(&sum, &term, &modulus);
        }
    } while (++i < digits.count);
    to_affine(r, &sum, &term, curve);
    gc_wipe(&digits, sizeof digits);
}

const gc_shape NAME = {
    .limbs = LIMBS,
    .tail_limbs = TAIL_LIMBS,
    .field = {.multiply = field_multiply, .square = field_square},
    .group = {.multiply = multiply, .multiply_base = multiply_base},
};

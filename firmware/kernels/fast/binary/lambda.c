/* The formulas are those of Oliveira, Lopez, Aranha and Rodriguez-Henriquez, "Two is the fastest
 * prime". All points have order n, so x is never 0. */
#include "kernels/fast/binary/lambda.h"

#include "kernels/numbers/secret.h"

typedef struct {
    gc_number x, l, z;
} lambda_point;

void gc_lambda_load(gc_lambda_pair *r, const gc_point *first, const gc_point *second,
                    const gc_field *f)
{
    gc_pair_load(&r->z, &first->x, &second->x, f);
    gc_pair_load(&r->l, &first->y, &second->y, f);
    gc_pair_sqr(&r->x, &r->z, 1, f);
    gc_pair_add(&r->l, &r->l, &r->x, f);
}

void gc_lambda_mix(gc_lambda_pair *r, const gc_lambda_pair *p, size_t i, const gc_lambda_pair *q,
                   size_t j, const gc_field *f)
{
    gc_pair_mix(&r->x, &p->x, i, &q->x, j, f);
    gc_pair_mix(&r->l, &p->l, i, &q->l, j, f);
    gc_pair_mix(&r->z, &p->z, i, &q->z, j, f);
}

void gc_lambda_negate(gc_lambda_pair *p, bool first, bool second, const gc_field *f)
{
    gc_pair negated;
    gc_pair_add(&negated, &p->l, &p->z, f);
    gc_pair_mix(&p->l, first ? &negated : &p->l, 0, second ? &negated : &p->l, 1, f);
}

/* With T = L^2 + L Z + a Z^2: X' = T^2, Z' = T Z^2 and L' = (X Z)^2 + X' + T L Z + Z'. */
void gc_lambda_double(gc_lambda_pair *r, const gc_lambda_pair *p, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_pair lz, zz, xz, t, term;
    gc_pair_load(&term, &curve->a, &curve->a, f);
    gc_pair_sqr(&zz, &p->z, 1, f);
    gc_pair_mul(&lz, &p->l, &p->z, f);
    gc_pair_mul(&xz, &p->x, &p->z, f);
    gc_pair_sqr(&t, &p->l, 1, f);
    gc_pair_mul(&term, &term, &zz, f);
    gc_pair_add(&t, &t, &lz, f);
    gc_pair_add(&t, &t, &term, f);

    gc_pair_sqr(&r->l, &xz, 1, f);
    gc_pair_sqr(&r->x, &t, 1, f);
    gc_pair_mul(&r->z, &t, &zz, f);
    gc_pair_mul(&term, &t, &lz, f);
    gc_pair_add(&r->l, &r->l, &r->x, f);
    gc_pair_add(&r->l, &r->l, &r->z, f);
    gc_pair_add(&r->l, &r->l, &term, f);
}

/* A product, while an eighth of a row comes into the cache. Fetching it all at once would stall. */
static inline void multiply_and_fetch(gc_pair *r, const gc_pair *a, const gc_pair *b,
                                      const gc_limb **ahead, const gc_field *f)
{
    for (size_t line = 0; *ahead && line < gc_pair_words(f); line++, *ahead += 8) {
        __builtin_prefetch(*ahead);
    }
    gc_pair_mul(r, a, b, f);
}

/* With A = Lp Zq + Lq Zp and B = (Xp Zq + Xq Zp)^2: X' = (A Xp Zq) (A Xq Zp), Z' = A B Zq Zp and
 * L' = (A Xq Zp + B)^2 + A B Zq (Lp + Zp). If Q is P, all three are 0.
 *
 * `zq` is null for 1. It overwrites xq and lq. */
static inline void add(gc_lambda_pair *p, gc_pair *xq, gc_pair *lq, const gc_pair *zq,
                       const gc_limb *ahead, const gc_field *f)
{
    gc_pair *a = lq, b, ab, scaled;
    multiply_and_fetch(xq, xq, &p->z, &ahead, f);
    multiply_and_fetch(lq, lq, &p->z, &ahead, f);
    if (zq) {
        gc_pair_mul(&p->x, &p->x, zq, f);
        gc_pair_mul(&scaled, &p->l, zq, f);
    }
    gc_pair_add(&b, xq, &p->x, f);
    gc_pair_sqr(&b, &b, 1, f);
    gc_pair_add(a, lq, zq ? &scaled : &p->l, f);
    gc_pair_add(&p->l, &p->l, &p->z, f);

    multiply_and_fetch(xq, xq, a, &ahead, f);
    multiply_and_fetch(&ab, a, &b, &ahead, f);
    multiply_and_fetch(&p->x, &p->x, a, &ahead, f);
    if (zq) {
        gc_pair_mul(&ab, &ab, zq, f);
    }
    gc_pair_add(&b, &b, xq, f);
    gc_pair_sqr(&b, &b, 1, f);
    multiply_and_fetch(&p->z, &p->z, &ab, &ahead, f);
    multiply_and_fetch(&p->l, &p->l, &ab, &ahead, f);
    multiply_and_fetch(&p->x, &p->x, xq, &ahead, f);
    gc_pair_add(&p->l, &p->l, &b, f);
}

void gc_lambda_add(gc_lambda_pair *r, const gc_lambda_pair *p, const gc_lambda_pair *q,
                   const gc_field *f)
{
    gc_lambda_pair term = *q;
    if (r != p) {
        *r = *p;
    }
    add(r, &term.x, &term.l, &term.z, NULL, f);
}

void gc_lambda_add_lanes(gc_lambda_pair *r, const gc_lambda_pair *p, const gc_field *f)
{
    gc_lambda_pair swapped;
    gc_lambda_mix(&swapped, p, 1, p, 0, f);
    gc_lambda_add(r, p, &swapped, f);
}

void gc_lambda_add_affine(gc_lambda_pair *sum, gc_pair *x, gc_pair *l, const gc_limb *ahead,
                          const gc_field *f)
{
    add(sum, x, l, NULL, ahead, f);
}

/* Montgomery's trick: along each lane, and then across the two. */
void gc_lambda_normalize(gc_lambda_pair *points, size_t count, const gc_field *f)
{
    gc_pair running[GC_COMB_ENTRIES], rest, other;
    gc_number all;
    running[0] = points[0].z;
    for (size_t i = 1; i < count; i++) {
        gc_pair_mul(&running[i], &running[i - 1], &points[i].z, f);
    }
    gc_pair_mix(&other, &running[count - 1], 1, &running[count - 1], 0, f);
    gc_pair_mul(&rest, &running[count - 1], &other, f);
    gc_pair_store(&all, &rest, f);
    gc_invert(&all, &all, f);
    gc_pair_load(&rest, &all, &all, f);
    gc_pair_mul(&rest, &rest, &other, f);
    for (size_t i = count; i-- > 0;) {
        const gc_pair *inverse = &rest;
        if (i > 0) {
            gc_pair_mul(&other, &rest, &running[i - 1], f);
            gc_pair_mul(&rest, &rest, &points[i].z, f);
            inverse = &other;
        }
        gc_pair_mul(&points[i].x, &points[i].x, inverse, f);
        gc_pair_mul(&points[i].l, &points[i].l, inverse, f);
    }
}

void gc_lambda_write_entry(gc_limb *row, size_t entry, const gc_lambda_pair *p, const gc_field *f)
{
    const size_t words = gc_pair_words(f), whole = 4 * (words / 2);
    gc_limb *to = row + 4 * words * entry;
    gc_copy(to, &p->x, whole * sizeof *row);
    gc_copy(to + whole, &p->l, whole * sizeof *row);
    for (size_t lane = 0; lane < 2 && words % 2; lane++) {
        to[2 * whole + 2 * lane] = p->x.block[words / 2][lane][0];
        to[2 * whole + 2 * lane + 1] = p->l.block[words / 2][lane][0];
    }
}

static void store(lambda_point *r, const gc_lambda_pair *p, const gc_field *f)
{
    gc_pair_store(&r->x, &p->x, f);
    gc_pair_store(&r->l, &p->l, f);
    gc_pair_store(&r->z, &p->z, f);
}

/* A Z of 0 gives (0, 0), which is on no curve. */
static void to_affine(gc_point *r, lambda_point *p, const gc_field *f)
{
    gc_invert(&p->z, &p->z, f);
    gc_add(&p->l, &p->l, &p->x, f);
    gc_mul(&r->x, &p->x, &p->z, f);
    gc_mul(&p->l, &p->l, &p->z, f);
    gc_mul(&r->y, &p->l, &r->x, f);
    r->at_infinity = 0;
}

void gc_lambda_join(gc_point *r, const gc_lambda_pair *p, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_lambda_pair both;
    lambda_point sum, twice;
    gc_number second_z;
    gc_lambda_add_lanes(&both, p, f);
    store(&sum, &both, f);
    gc_lambda_double(&both, p, curve);
    store(&twice, &both, f);
    gc_pair_mix(&both.z, &p->z, 1, &p->z, 1, f);
    gc_pair_store(&second_z, &both.z, f);

    /* A Z that a fault has cleared must not pass for equal lanes. It leads off the curve. */
    const gc_limb is_double =
        gc_is_zero(&sum.z, f) & gc_is_zero(&sum.l, f) & ~gc_is_zero(&second_z, f);
    gc_limbs_copy_if(sum.x.limb, twice.x.limb, is_double, f->limbs);
    gc_limbs_copy_if(sum.l.limb, twice.l.limb, is_double, f->limbs);
    gc_limbs_copy_if(sum.z.limb, twice.z.limb, is_double, f->limbs);
    to_affine(r, &sum, f);
}

bool gc_lambda_store_var(gc_point *r, const gc_lambda_pair *p, const gc_field *f)
{
    lambda_point first;
    store(&first, p, f);
    if (gc_is_zero(&first.z, f)) {
        return false;
    }
    to_affine(r, &first, f);
    return true;
}

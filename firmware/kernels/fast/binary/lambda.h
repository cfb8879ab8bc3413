/* Pairs of points of order n on a binary curve, in lambda coordinates.
 *
 * The additions are not complete. Where the two points of a lane are equal or opposite, that lane's
 * Z becomes 0, and stays 0 through all that follows.
 */
#ifndef GC_KERNELS_FAST_BINARY_LAMBDA_H
#define GC_KERNELS_FAST_BINARY_LAMBDA_H

#include "kernels/fast/binary/pairs.h"

/* x = X / Z and x + y / x = L / Z */
typedef struct {
    gc_pair x, l, z;
} gc_lambda_pair;

void gc_lambda_load(gc_lambda_pair *r, const gc_point *first, const gc_point *second,
                    const gc_field *f);

/* r = (lane i of p | lane j of q) */
void gc_lambda_mix(gc_lambda_pair *r, const gc_lambda_pair *p, size_t i, const gc_lambda_pair *q,
                   size_t j, const gc_field *f);

/* Negates the lanes whose flag is set, which is public. */
void gc_lambda_negate(gc_lambda_pair *p, bool first, bool second, const gc_field *f);

void gc_lambda_double(gc_lambda_pair *r, const gc_lambda_pair *p, const gc_curve *curve);
void gc_lambda_add(gc_lambda_pair *r, const gc_lambda_pair *p, const gc_lambda_pair *q,
                   const gc_field *f);

/* Both lanes of r become the sum of the lanes of p. */
void gc_lambda_add_lanes(gc_lambda_pair *r, const gc_lambda_pair *p, const gc_field *f);

/* Adds points whose Z is 1. It overwrites their x and l. `ahead` is null, or a row of
 * GC_COMB_ENTRIES that will be read next. */
void gc_lambda_add_affine(gc_lambda_pair *sum, gc_pair *x, gc_pair *l, const gc_limb *ahead,
                          const gc_field *f);

/* Divides X and L by Z in up to GC_COMB_ENTRIES pairs, with one inversion. Z is left as it was. */
void gc_lambda_normalize(gc_lambda_pair *points, size_t count, const gc_field *f);

/* Writes such a pair as an entry of a row: see routines.h. */
void gc_lambda_write_entry(gc_limb *row, size_t entry, const gc_lambda_pair *p, const gc_field *f);

/* The sum of two secret lanes, which may be equal but are not opposite. */
void gc_lambda_join(gc_point *r, const gc_lambda_pair *p, const gc_curve *curve);

/* The first lane. Returns false, and leaves r alone, if its Z is 0. */
bool gc_lambda_store_var(gc_point *r, const gc_lambda_pair *p, const gc_field *f);

#endif

/* Projective sums of a table's points: in lambda coordinates on binary curves, and in Jacobian ones
 * on the others. No point may be at infinity. If one is, Z becomes 0 and stays so. */
#ifndef GC_KERNELS_CURVES_TABLE_SUMS_H
#define GC_KERNELS_CURVES_TABLE_SUMS_H

#include "kernels/curves/curve.h"

/* On a binary curve, y stands for lambda = x + y / x. Negation flips the lowest bit of either. */
typedef struct {
    gc_number x, y;
    gc_limb check; /* the point's tally XOR the low bits of x; above them, the lowest bit of y */
} gc_table_entry;

typedef struct {
    gc_number x, y, z;
    gc_limb tally;
} gc_table_sum;

typedef struct {
    void (*negate_if)(gc_table_entry *entry, gc_limb mask, const gc_curve *curve);

    /* sum = entry, with the Z that the sum has. */
    void (*start)(gc_table_sum *sum, const gc_table_entry *entry, const gc_curve *curve);

    /* sum = 2 sum - entry. A sum would need lambda + 1, and a fault that left out the 1 would give
     * a sound point. */
    void (*double_and_subtract)(gc_table_sum *sum, const gc_table_entry *entry,
                                const gc_curve *curve);

    /* sum = -(sum + entry), with that sign for the same reason. Null on a prime curve. */
    void (*add_and_negate)(gc_table_sum *sum, const gc_table_entry *entry, const gc_curve *curve);

    /* Sets the affine x and y. */
    void (*finish)(gc_point *r, const gc_table_sum *sum, const gc_curve *curve);
} gc_table_law;

extern const gc_table_law gc_lambda_sums, gc_jacobian_sums;

#endif

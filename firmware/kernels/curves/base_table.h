/* Multiples of a base point that lie in flash, and the blinded sum over them.
 *
 * With c columns and t teeth, entry j is (2^(t-1)c +- ... +- 2^2c +- 2^c +- 1) G, where bit i of j
 * makes the sign of 2^ic a plus. A binary curve's table may have a second comb, with 2^tc times
 * those points, which halves the doublings. generate_tables.py writes the tables that a build
 * names.
 */
#ifndef GC_KERNELS_CURVES_BASE_TABLE_H
#define GC_KERNELS_CURVES_BASE_TABLE_H

#include "kernels/curves/curve.h"

enum {
    GC_MAX_TABLE_TEETH = 7
};

/* Elements are in the field's representation, and have its count of limbs. */
typedef struct gc_base_table {
    uint16_t degree, limbs, columns, teeth, combs;

    /* What tells the curve: p or the polynomial less t^m; then a, b, and the base point. */
    const gc_limb *curve;

    /* Limb 0 of x for every entry, then limb 1, and so on; then y; then the checks. The second comb
     * follows. */
    const gc_limb *entries;
} gc_base_table;

/* The table for this curve, or null. The list ends with one whose `entries` is null. A normal basis
 * may share the table of its twin. */
const gc_base_table *gc_base_table_of(const gc_base_table *tables, const gc_curve *curve);

/* r = k G, for a secret k in 1 .. n - 1 and a guarded curve with a table. After a fault, r is off
 * the curve or at infinity, or `used` is not k. Returns false if a step met its own entry, as one
 * can for a few hundred scalars; another method must then serve. */
bool gc_base_table_multiply(gc_point *r, gc_number *used, const gc_number *k,
                            const gc_curve *curve);

#endif

/* Curves for a chip, which an attacker can hold: their secret products are blinded, and checked
 * against faults in the scalar too. Results are those of any other curve. */
#ifndef GC_KERNELS_CURVES_GUARDED_H
#define GC_KERNELS_CURVES_GUARDED_H

#include "kernels/curves/base_table.h"
#include "kernels/curves/curve.h"

/* What a chip cannot work out by itself. */
typedef struct {
    const gc_base_table *bases;
    const uint8_t *twins;
} gc_tables;

/* chip_tables.cmake makes a library that has this. */
extern const gc_tables gc_chip_tables;

/* As gc_curve_init(), for an n of more than 64 bits. A normal basis computes in its polynomial twin
 * if one is known. */
gc_status gc_guarded_curve_init(gc_curve *curve, const gc_domain *domain, gc_mask_source *draw,
                                const gc_tables *tables);

#endif

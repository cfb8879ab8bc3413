/* Fields GF(2^m) and their curves, over carry-less multiplication. */
#ifndef GC_KERNELS_FAST_BINARY_BINARY_H
#define GC_KERNELS_FAST_BINARY_BINARY_H

#include "kernels/fast/fast.h"

/* Speeds up a portable field, on a back end with carry-less multiplication, and returns whether it
 * did. Without `tables`, a normal basis stays as it is. With them, a polynomial basis stands in for
 * it, and converts whatever enters or leaves. */
bool gc_binary_accelerate_field(gc_field *field, gc_backend backend, gc_fast_tables *tables);

/* For a curve over such a field. `base_table` is null, or lies in the field's `tables`. */
void gc_binary_accelerate_curve(gc_curve *curve, gc_fast_tables *tables, gc_limb *base_table);

#endif

/* GF(2^m): the methods that every basis and implementation shares. */
#ifndef GC_KERNELS_FIELDS_BINARY_FIELD_H
#define GC_KERNELS_FIELDS_BINARY_FIELD_H

#include "kernels/fields/field.h"

/* These work in any basis, through the field's `multiply` and `square`. */
gc_field_binary gc_binary_add;
gc_field_unary gc_binary_invert, gc_binary_solve_var;
gc_limb gc_binary_trace(const gc_number *a, const gc_field *field);

#endif

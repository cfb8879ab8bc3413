/* GF(2^m): its two kinds of basis, and the methods that implementations share. */
#ifndef GC_KERNELS_BINARY_FIELD_H
#define GC_KERNELS_BINARY_FIELD_H

#include "kernels/field.h"

/* For gc_field_init, which has set the degree, the order and the limbs. */
gc_status gc_polynomial_field_init(gc_field *field, const gc_domain *domain);
gc_status gc_normal_field_init(gc_field *field, const gc_domain *domain);

/* The type that X9.62's gnBasis means: 2 if it exists, else 1, else the lowest. 0 for none. */
unsigned gc_gaussian_type(unsigned degree);

/* These work in any basis, through the field's `multiply` and `square`. */
gc_field_binary gc_binary_add;
gc_field_unary gc_binary_invert, gc_binary_solve_var;
gc_limb gc_binary_trace(const gc_number *a, const gc_field *field);

#endif

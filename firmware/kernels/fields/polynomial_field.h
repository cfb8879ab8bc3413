/* GF(2^m) in a polynomial basis, as a table of field.h. */
#ifndef GC_KERNELS_FIELDS_POLYNOMIAL_FIELD_H
#define GC_KERNELS_FIELDS_POLYNOMIAL_FIELD_H

#include "kernels/fields/field.h"

/* For gc_field_init, which has set the degree, the order and the limbs. */
gc_status gc_polynomial_field_init(gc_field *field, const gc_domain *domain);

/* The same, for any field that computes modulo this polynomial, which is given less t^m. */
gc_status gc_polynomial_field_start(gc_field *field, gc_bytes polynomial);

/* f'(t). By Euler's formula, the trace of x is the top coefficient of x f'(t). */
void gc_polynomial_derivative(gc_number *r, const gc_field *field);

#endif

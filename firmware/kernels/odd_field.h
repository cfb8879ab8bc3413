/* Fields of odd characteristic above 3, and the methods that implementations share. */
#ifndef GC_KERNELS_ODD_FIELD_H
#define GC_KERNELS_ODD_FIELD_H

#include "kernels/field.h"

/* For gc_field_init, which has set the degree. */
gc_status gc_prime_field_init(gc_field *field, const gc_domain *domain);
gc_status gc_extension_field_init(gc_field *field, const gc_domain *domain);

/* Sets field->odd.p. */
gc_status gc_odd_characteristic_init(gc_field *field, gc_bytes prime);

/* These work through the field's `multiply`. */
void gc_odd_square(gc_number *r, const gc_number *a, size_t count, const gc_field *field);
gc_field_unary gc_odd_root_var;

#endif

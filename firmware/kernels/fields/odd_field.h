/* Fields of odd characteristic above 3, and the methods that implementations share. */
#ifndef GC_KERNELS_FIELDS_ODD_FIELD_H
#define GC_KERNELS_FIELDS_ODD_FIELD_H

#include "kernels/fields/field.h"

/* Sets field->odd.p. */
gc_status gc_odd_characteristic_init(gc_field *field, gc_bytes prime);

/* These work through the field's `multiply`. */
void gc_odd_square(gc_number *r, const gc_number *a, size_t count, const gc_field *field);
gc_field_unary gc_odd_root_var;

#endif

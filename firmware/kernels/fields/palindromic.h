/* A type II normal basis in another order, where a product costs two carry-less ones. Sorting the
 * bits costs about as much again, so it pays over a long computation. */
#ifndef GC_KERNELS_FIELDS_PALINDROMIC_H
#define GC_KERNELS_FIELDS_PALINDROMIC_H

#include "kernels/fields/field.h"

/* The sorted field can only add, multiply, square, and convert from and to the normal basis, which
 * are its `from_integer` and `to_integer`. */
void gc_palindromic_field_init(gc_field *field, const gc_field *normal);

#endif

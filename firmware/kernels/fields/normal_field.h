/* GF(2^m) in a Gaussian normal basis, as a table of field.h. */
#ifndef GC_KERNELS_FIELDS_NORMAL_FIELD_H
#define GC_KERNELS_FIELDS_NORMAL_FIELD_H

#include "kernels/fields/field.h"

/* For gc_field_init, which has set the degree, the order and the limbs. */
gc_status gc_normal_field_init(gc_field *field, const gc_domain *domain);

/* The type that X9.62's gnBasis means: 2 if it exists, else 1, else the lowest. 0 for none. */
unsigned gc_gaussian_type(unsigned degree);

#endif

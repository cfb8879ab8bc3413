/* GF(p^m) for odd p, as a table of field.h. */
#ifndef GC_KERNELS_FIELDS_EXTENSION_FIELD_H
#define GC_KERNELS_FIELDS_EXTENSION_FIELD_H

#include "kernels/fields/field.h"

/* For gc_field_init, which has set the degree. */
gc_status gc_extension_field_init(gc_field *field, const gc_domain *domain);

#endif

/* Reduction by the trinomials and pentanomials of the named curves. With their shifts as constants,
 * it takes a third of the time. */
#ifndef GC_KERNELS_FIELDS_SPARSE_H
#define GC_KERNELS_FIELDS_SPARSE_H

#include "kernels/fields/field.h"

/* For a field whose terms are listed. Null if its polynomial is not one of those. */
gc_reduction *gc_sparse_reduction_of(const gc_field *field);

#endif

/* Fields GF(p) with their loops unrolled. */
#ifndef GC_KERNELS_FAST_PRIME_FIELD_H
#define GC_KERNELS_FAST_PRIME_FIELD_H

#include "kernels/fields/field.h"

/* Elements keep the form that they have in the portable field. */
void gc_prime_accelerate_field(gc_field *field);

#endif

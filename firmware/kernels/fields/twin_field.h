/* A normal basis that computes in a polynomial one, and converts what enters and leaves it.
 *
 * A conversion takes m squarings and no matrix. */
#ifndef GC_KERNELS_FIELDS_TWIN_FIELD_H
#define GC_KERNELS_FIELDS_TWIN_FIELD_H

#include "kernels/fields/field.h"

/* `polynomial` is irreducible, and is given less t^m. `generator` is the image, in its basis, of
 * the generator of the Gaussian normal basis of this degree and type. */
void gc_twin_field_init(gc_field *field, unsigned degree, unsigned type, gc_bytes polynomial,
                        gc_bytes generator);

#endif

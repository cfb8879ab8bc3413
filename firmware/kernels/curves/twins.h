/* The normal bases whose polynomial twin is known. Finding one takes more memory than a chip has.
 */
#ifndef GC_KERNELS_CURVES_TWINS_H
#define GC_KERNELS_CURVES_TWINS_H

#include "kernels/fields/field.h"

/* Starts the field as gc_twin_field_init() does, or returns false. It knows the named bases,
 * and those in `list`. There each is m in two bytes, T, the polynomial's middle exponents in two
 * bytes, one and one, and the generator. An m of 0 ends the list. */
bool gc_twin_of(gc_field *field, unsigned degree, unsigned type, const uint8_t *list);

#endif

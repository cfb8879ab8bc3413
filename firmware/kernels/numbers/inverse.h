/* Inverses modulo an odd number, in a time that depends on its length alone. */
#ifndef GC_KERNELS_NUMBERS_INVERSE_H
#define GC_KERNELS_NUMBERS_INVERSE_H

#include "kernels/numbers/modular.h"

/* For an a that is a unit. 0 gives 0. */
void gc_mod_invert(gc_number *r, const gc_number *a, const gc_modulus *m);

#endif

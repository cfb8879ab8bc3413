/* Inverses with x86-64's conditional moves. */
#ifndef GC_KERNELS_FAST_PRIME_INVERSE_X86_H
#define GC_KERNELS_FAST_PRIME_INVERSE_X86_H

#include "kernels/numbers/modular.h"

/* As gc_mod_invert. */
void gc_mod_invert_x86(gc_number *r, const gc_number *a, const gc_modulus *m);

#endif

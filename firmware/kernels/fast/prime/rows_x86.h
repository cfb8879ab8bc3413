/* Products of residues with MULX and ADX. */
#ifndef GC_KERNELS_FAST_PRIME_ROWS_X86_H
#define GC_KERNELS_FAST_PRIME_ROWS_X86_H

#include "kernels/fast/prime/moduli.h"

/* Null for a modulus of nine limbs, whose row is longer than the registers. */
gc_mod_product *gc_product_by_rows(const gc_modulus *m);

#endif

/* Products of residues on any 64-bit processor. */
#ifndef GC_KERNELS_FAST_PRIME_COLUMNS_H
#define GC_KERNELS_FAST_PRIME_COLUMNS_H

#include "kernels/fast/prime/moduli.h"

gc_mod_product *gc_product_by_columns(const gc_modulus *m);

#endif

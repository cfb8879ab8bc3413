/* The products modulo 2^521 - 1, with MULX and ADX. */
#include "kernels/fast/prime/p521.h"

#define PRODUCTS gc_p521_x86_products
#include "kernels/fast/prime/products.h"

/* The products modulo 2^521 - 1, on any 64-bit processor. */
#include "kernels/fast/prime/p521.h"

#define PRODUCTS gc_p521_products
#include "kernels/fast/prime/products.h"

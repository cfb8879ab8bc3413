/* Whether a public number is prime. */
#ifndef GC_KERNELS_CURVES_PRIMALITY_H
#define GC_KERNELS_CURVES_PRIMALITY_H

#include "kernels/numbers/limbs.h"

/* Miller-Rabin with bases hashed from the number. To find a composite that passes takes 2^128
 * attempts. */
bool gc_is_prime_var(const gc_number *candidate);

#endif

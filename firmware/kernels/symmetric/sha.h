/* The constants and compression functions of FIPS 180-4. Use them through hash.h. */
#ifndef GC_KERNELS_SYMMETRIC_SHA_H
#define GC_KERNELS_SYMMETRIC_SHA_H

#include "kernels/symmetric/hash.h"

/* In the order of gc_hash_id. */
extern const gc_hash_algorithm gc_sha_algorithms[5];

/* The fractions of the cube roots of the primes. SHA-256 uses their upper halves. */
extern const uint64_t gc_sha2_constants[80];

#endif

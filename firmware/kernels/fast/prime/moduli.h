/* The lengths of modulus that have routines, and the primes that have their own. */
#ifndef GC_KERNELS_FAST_PRIME_MODULI_H
#define GC_KERNELS_FAST_PRIME_MODULI_H

#include "kernels/numbers/modular.h"

/* In limbs. */
#define GC_EACH_PRIME_SIZE(apply)                                                                  \
    apply(1) apply(2) apply(3) apply(4) apply(5) apply(6) apply(7) apply(8) apply(9)

/* As gc_mod_multiply. A routine may be quicker where a and b are one object. */
typedef void gc_mod_product(gc_number *r, const gc_number *a, const gc_number *b,
                            const gc_modulus *m);

static const gc_number GC_P224 = {{1, 0xffffffff00000000, ~0ULL, 0xffffffff}};
static const gc_number GC_P256 = {{~0ULL, 0xffffffff, 0, 0xffffffff00000001}};
static const gc_number GC_P384 = {{0xffffffff, 0xffffffff00000000, ~1ULL, ~0ULL, ~0ULL, ~0ULL}};
static const gc_number GC_P521 = {{~0ULL, ~0ULL, ~0ULL, ~0ULL, ~0ULL, ~0ULL, ~0ULL, ~0ULL, 0x1ff}};

static inline bool gc_modulus_is(const gc_modulus *m, const gc_number *value)
{
    return gc_limbs_equal(m->value.limb, value->limb, GC_LIMBS);
}

#endif

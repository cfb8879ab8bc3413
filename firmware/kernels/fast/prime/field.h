/* Residues and fields GF(p), with their loops unrolled. They keep the portable form. */
#ifndef GC_KERNELS_FAST_PRIME_FIELD_H
#define GC_KERNELS_FAST_PRIME_FIELD_H

#include "kernels/fast/fast.h"

void gc_modulus_accelerate(gc_modulus *m, gc_backend backend);
void gc_prime_accelerate_field(gc_field *field, gc_backend backend);

/* r = a / 2 */
void gc_prime_halve(gc_number *r, const gc_number *a, const gc_field *field);

#endif

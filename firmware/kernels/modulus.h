/* Integers modulo an odd number, for GF(p) and for scalars.
 *
 * A residue is an array of `limbs` limbs, below the modulus. R is 2^(limbs * GC_LIMB_BITS), and the
 * Montgomery form of a is aR. The modulus is public; time does not depend on residues. Outputs may
 * be the same arrays as inputs.
 */
#ifndef GC_KERNELS_MODULUS_H
#define GC_KERNELS_MODULUS_H

#include "kernels/limb.h"

typedef struct {
    gc_limb value[GC_MAX_LIMBS];
    gc_limb r_squared[GC_MAX_LIMBS];
    gc_limb negated_inverse; /* -1 / value, modulo the limb's range */
    uint16_t bits, limbs;
} gc_modulus;

/* Fails unless the number is odd, above 1, and fits GC_MAX_LIMBS. */
bool gc_modulus_init(gc_modulus *modulus, gc_bytes number);

void gc_mod_add(gc_limb *out, const gc_modulus *modulus, const gc_limb *a, const gc_limb *b);
void gc_mod_subtract(gc_limb *out, const gc_modulus *modulus, const gc_limb *a, const gc_limb *b);

/* ab / R. One operand may be any number below R. */
void gc_mod_multiply(gc_limb *out, const gc_modulus *modulus, const gc_limb *a, const gc_limb *b);

/* Into Montgomery form, from any number below R, and out of it. */
void gc_mod_enter(gc_limb *out, const gc_modulus *modulus, const gc_limb *a);
void gc_mod_leave(gc_limb *out, const gc_modulus *modulus, const gc_limb *a);

/* The plain residue of a big-endian number of any length. */
void gc_mod_reduce(gc_limb *out, const gc_modulus *modulus, gc_bytes number);

/* 1 / a for a plain residue prime to the modulus, and 0 for 0. */
void gc_mod_invert(gc_limb *out, const gc_modulus *modulus, const gc_limb *a);

#endif

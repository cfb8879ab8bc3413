/* Arithmetic modulo an odd number, for GF(p) and for scalars.
 *
 * A residue a is held in Montgomery form, a R mod m with R = 2^(limb bits * limbs), fully reduced.
 */
#ifndef GC_KERNELS_NUMBERS_MODULAR_H
#define GC_KERNELS_NUMBERS_MODULAR_H

#include "kernels/numbers/limbs.h"

typedef struct gc_modulus gc_modulus;

struct gc_modulus {
    gc_number value;
    gc_number one;       /* R mod m */
    gc_number r_squared; /* R^2 mod m */
    gc_limb factor;      /* -1 / m mod 2^(limb bits) */
    size_t bits, limbs;
#if GC_LIMB_BITS == 64
    /* The desktop's gc_mod_multiply and gc_mod_invert for this length, or null. */
    void (*multiply)(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m);
    void (*invert)(gc_number *r, const gc_number *a, const gc_modulus *m);
#endif
};

/* The value is public and at least 2. If it is even, results are meaningless but harmless. */
void gc_modulus_init(gc_modulus *m, const gc_number *value);

void gc_mod_add(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m);
void gc_mod_subtract(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m);

/* r = a b / R. So if `a` is not a residue but an integer below R, then r is an integer too. */
void gc_mod_multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m);

/* The exponent is a public integer. */
void gc_mod_power(gc_number *r, const gc_number *a, const gc_number *exponent, const gc_modulus *m);

/* The residue of any integer, and the least integer of a residue. Both use all limbs. */
void gc_mod_from_integer(gc_number *r, const gc_number *integer, const gc_modulus *m);
void gc_mod_to_integer(gc_number *integer, const gc_number *a, const gc_modulus *m);

#endif

/* The numbers of Curve25519 and Curve448, which generate_edwards.py writes, and what an arithmetic
 * for them provides. */
#ifndef GC_KERNELS_CURVES_EDWARDS_DOMAIN_H
#define GC_KERNELS_CURVES_EDWARDS_DOMAIN_H

#include "kernels/curves/edwards_curve.h"

enum {
    GC_EDWARDS_TEETH = 5
};

struct gc_edwards_domain {
    gc_modulus p, order;
    gc_number d, base_x, base_y; /* residues, as are the next two */
    gc_number i;                 /* the square root of -1, if the curve is twisted */
    gc_number a24;               /* (A - 2) / 4 of the Montgomery curve */
    bool is_twisted;             /* a is -1, as for Curve25519, and not 1 */
    unsigned cofactor_bits;

    /* The residues of x, y and d x y, in the rows of pick.h. Entry j is the sum of 2^ic B over the
     * set bits i of j, where c is the length of the order divided by the teeth, rounded up. */
    const gc_limb *comb;
};

extern const gc_edwards_domain gc_curve25519, gc_curve448;

/* (x / z, y / z), each below p. Only ratios matter, so they serve as integers or as residues. */
typedef struct {
    gc_number x, y, z;
} gc_edwards_point;

/* Scalars and single elements are integers, with zeros in their unused limbs. */
struct gc_edwards_methods {
    /* r = k B, for a k below the order. */
    void (*multiply_base)(gc_edwards_point *r, const gc_number *k, const gc_edwards_domain *domain);

    /* r = s B + k a, for an s below the order, and a k not above it. */
    void (*combine_var)(gc_edwards_point *r, const gc_number *s, const gc_number *k,
                        const gc_edwards_point *a, const gc_edwards_domain *domain);

    /* On the Montgomery curve or its twist, x / z = k u. Both k and u have no more bits than p. */
    void (*ladder)(gc_number *x, gc_number *z, const gc_number *k, const gc_number *u,
                   const gc_edwards_domain *domain);

    /* a^((p - 5) / 8) if the curve is twisted, and else a^((p - 3) / 4). */
    void (*root_power)(gc_number *r, const gc_number *a, const gc_edwards_domain *domain);

    /* As gc_mod_invert. */
    void (*invert)(gc_number *r, const gc_number *a, const gc_modulus *p);
};

/* The initialiser of the four types in their order, given the methods of each curve. */
#define GC_EDWARDS_TYPES(for_25519, for_448)                                                       \
    {                                                                                              \
        {GC_ED25519, true, 32, &gc_curve25519, &(for_25519)},                                      \
        {GC_ED448, true, 57, &gc_curve448, &(for_448)},                                            \
        {GC_X25519, false, 32, &gc_curve25519, &(for_25519)},                                      \
        {GC_X448, false, 56, &gc_curve448, &(for_448)},                                            \
    }

#endif

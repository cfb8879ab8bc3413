/* NTRUEncrypt's key pairs, in the forms that the reference library's blobs hold.
 *
 * A public key is h = 3g / f, at 11 bits a coefficient. A private key is the F of f = 1 + 3F, in
 * one of two forms, whose sizes always differ:
 * - its places, each as wide as N: for each factor those of 1, and then those of -1;
 * - N trits, five to a byte, unless the set has the product form.
 *
 * No branch or address depends on a seed or a private key. Verdicts are made public.
 */
#ifndef GC_KERNELS_SCHEMES_NTRU_KEYS_H
#define GC_KERNELS_SCHEMES_NTRU_KEYS_H

#include "kernels/schemes/ntru_ring.h"

enum {
    GC_NTRU_MAX_SEED_BYTES = 4 * GC_NTRU_MAX_STRENGTH_BYTES
};

/* Half is for F, and half for g. */
static inline size_t gc_ntru_seed_size(const gc_ntru_set *set)
{
    return 4 * (size_t)set->strength_size;
}

/* The size of a private key in either form. It is 0 for trits with the product form. */
size_t gc_ntru_private_size(bool as_trits, const gc_ntru_set *set);

/* Makes a pair from full-entropy bytes, with the private key in the form of `stores_trits`. Returns
 * false, and no private key, if the seed gives no pair: draw another. The chance is below 2^-69. */
bool gc_ntru_generate(uint8_t *private_key, uint8_t *public_key, const uint8_t *seed,
                      const gc_ntru_set *set);

/* Whether the size is right, the spare bits are zero, and h(1) = 3, as it is for every true key. */
bool gc_ntru_check_public(gc_bytes public_key, const gc_ntru_set *set);

/* Whether F is in one of the forms, with the set's weights and no place twice in a factor. */
bool gc_ntru_check_private(gc_bytes private_key, const gc_ntru_set *set);

/* Whether both pass their checks, and f h is three times a g of the set's weights. */
bool gc_ntru_check_pair(gc_bytes private_key, gc_bytes public_key, const gc_ntru_set *set);

/* Reads f, from a private key that has passed its check. Returns false for a wrong size. */
bool gc_ntru_load_private(gc_ring_element *f, gc_ring_element *scratch, gc_bytes private_key,
                          const gc_ntru_set *set);

#endif

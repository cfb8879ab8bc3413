/* What NTRUEncrypt draws from a seed: places (IGF-2) and a mask (MGF-TP-1).
 *
 * The standard skips unfit candidates until it has enough, so its time shows how many it skipped.
 * These functions look at a number of candidates that the set fixes, and keep the first that fit.
 * Each returns a mask: there were enough. That fails with a chance below 2^-128.
 *
 * Each takes the digest of the seed, which is all that the standard's stream depends on.
 */
#ifndef GC_KERNELS_SCHEMES_NTRU_DRAW_H
#define GC_KERNELS_SCHEMES_NTRU_DRAW_H

#include "kernels/schemes/ntru_ring.h"

/* The places of F or r, factor by factor. Within a factor they differ. */
typedef struct {
    uint16_t at[GC_LANES_ROOM(GC_NTRU_MAX_PLACES)];
} gc_ntru_places;

gc_limb gc_ntru_draw_places(gc_ntru_places *places, const uint8_t *digest, const gc_ntru_set *set);

/* g has one more 1 than -1. */
gc_limb gc_ntru_draw_g(gc_ring_element *g, gc_ring_element *scratch, const uint8_t *digest,
                       const gc_ntru_set *set);

/* N trits. */
gc_limb gc_ntru_draw_mask(gc_ring_element *mask, const uint8_t *digest, const gc_ntru_set *set);

#endif

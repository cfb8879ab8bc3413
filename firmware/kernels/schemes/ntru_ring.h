/* The ring Z[x] / (x^N - 1). Coefficients are kept modulo 2^16, of which q is a factor, so they are
 * reduced only where they are read. */
#ifndef GC_KERNELS_SCHEMES_NTRU_RING_H
#define GC_KERNELS_SCHEMES_NTRU_RING_H

#include "kernels/schemes/ntru_lanes.h"
#include "kernels/schemes/ntru_sets.h"

enum {
    GC_NTRU_Q_MASK = (1 << GC_NTRU_Q_BITS) - 1,

    /* A product is found this many coefficients at a time. */
    GC_RING_BLOCK = 8 * GC_LANES,
    GC_RING_ROOM = (GC_NTRU_MAX_DEGREE + GC_RING_BLOCK - 1) / GC_RING_BLOCK * GC_RING_BLOCK,
};

/* Entries from N upwards mean nothing, and any function may change them. */
typedef struct {
    uint16_t at[GC_RING_ROOM];
} gc_ring_element;

/* r = a b. r may be b, but not a. */
void gc_ring_multiply(gc_ring_element *r, const gc_ring_element *a, const gc_ring_element *b,
                      size_t degree);

/* r = 1 / a modulo 2. Returns a mask: there is an inverse. */
gc_limb gc_ring_invert_mod_2(gc_ring_element *r, const gc_ring_element *a, size_t degree);

/* r = 1 / a, likewise. The three elements are apart. */
gc_limb gc_ring_invert(gc_ring_element *r, gc_ring_element *scratch, const gc_ring_element *a,
                       size_t degree);

/* Adds 1 at the first `ones` of the secret places, and -1 at the `minus_ones` after them. */
void gc_ring_add_places(gc_ring_element *r, const uint16_t *places, size_t ones, size_t minus_ones,
                        size_t degree);

/* F or r, from the places of its one factor, or of the three of P1 P2 + P3. */
void gc_ring_from_places(gc_ring_element *r, gc_ring_element *scratch, const uint16_t *places,
                         const gc_ntru_set *set);

#endif

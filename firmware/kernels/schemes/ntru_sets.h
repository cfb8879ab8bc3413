/* The 18 parameter sets of NTRUEncrypt. All have q = 2048 and p = 3. */
#ifndef GC_KERNELS_SCHEMES_NTRU_SETS_H
#define GC_KERNELS_SCHEMES_NTRU_SETS_H

#include "kernels/symmetric/hash.h"

/* Sets of a higher degree are left out, as the stack takes about ten bytes for each unit. */
#ifndef GC_NTRU_MAX_DEGREE
#define GC_NTRU_MAX_DEGREE (__STDC_HOSTED__ ? 1499 : 449)
#endif

enum {
    GC_NTRU_Q_BITS = 11,
    GC_NTRU_FACTORS = 3,
    GC_NTRU_ID_BYTES = 3,
    GC_NTRU_MAX_SALT_BYTES = 32,
    GC_NTRU_MAX_STRENGTH_BYTES = 32,
    GC_NTRU_MAX_PACKED_BYTES = (GC_NTRU_MAX_DEGREE * GC_NTRU_Q_BITS + 7) / 8,
    GC_NTRU_MAX_MESSAGE_BYTES = GC_NTRU_MAX_DEGREE * 3 / 16 - 15, /* no salt is under 14 bytes */
    GC_NTRU_MAX_PLACES = 314,                                     /* 2d of ees677ep1 */
    GC_NTRU_MAX_PRIVATE_BYTES = 393,                              /* those, of ten bits each */
};

/* The comments give the names that EESS #1 uses. */
typedef struct {
    const char *name;
    uint8_t number;  /* the last arc of its OID. Card commands carry it. */
    uint32_t id;     /* OID: the three bytes that are hashed, and name it in blobs */
    uint16_t degree; /* N */
    uint8_t weight[GC_NTRU_FACTORS]; /* d of F and r; or d1, d2 and d3 of their product form */
    uint16_t g_weight;               /* dg */
    uint8_t least_trits;             /* dm0 */
    uint8_t candidate_bits;          /* c */
    gc_hash_id hash;
    uint8_t salt_size;        /* bLen */
    uint8_t strength_size;    /* the claimed strength in bytes, and how much of h is hashed */
    uint8_t max_message_size; /* maxMsgLenBytes */
    bool stores_trits;        /* a new key's F is written as trits, and not as places */

    /* How many candidates are always looked at, for F or r, for g, and for the mask. Each is the
     * least that falls short with a chance below 2^-128. */
    uint16_t draws, g_draws, mask_draws;
} gc_ntru_set;

/* Null if there is no such set in this build. */
const gc_ntru_set *gc_ntru_set_of(unsigned number);

static inline bool gc_ntru_has_product_form(const gc_ntru_set *set)
{
    return set->weight[1] != 0;
}

/* How many places F or r has that are not zero, over all its factors. */
static inline size_t gc_ntru_place_count(const gc_ntru_set *set)
{
    return 2 * ((size_t)set->weight[0] + set->weight[1] + set->weight[2]);
}

/* The size of a public key, and of a ciphertext. */
static inline size_t gc_ntru_packed_size(const gc_ntru_set *set)
{
    return ((size_t)set->degree * GC_NTRU_Q_BITS + 7) / 8;
}

#endif

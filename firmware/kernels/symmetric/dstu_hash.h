/* Ukraine's hashes: GOST 34.311 and Kupyna (DSTU 7564). The time depends on lengths alone. */
#ifndef GC_KERNELS_SYMMETRIC_DSTU_HASH_H
#define GC_KERNELS_SYMMETRIC_DSTU_HASH_H

#include "kernels/symmetric/gost34311.h"
#include "kernels/symmetric/kupyna.h"

enum {
    GC_DSTU_MAX_BLOCK_BYTES = GC_COLUMN_ROWS * GC_MAX_COLUMNS
};

typedef enum {
    GC_GOST34311 = 1,
    GC_KUPYNA256,
    GC_KUPYNA384,
    GC_KUPYNA512,
} gc_dstu_hash_id;

/* It may be copied, to finish a message in several ways. */
typedef struct {
    size_t digest_size, block_size;
    gc_kupyna_permutations *permute; /* null for GOST 34.311 */
    union {
        gc_gost34311 gost;
        uint8_t kupyna[GC_DSTU_MAX_BLOCK_BYTES];
    } state;
    uint64_t length;
    uint8_t block[GC_DSTU_MAX_BLOCK_BYTES];
} gc_dstu_hash;

/* Only GOST 34.311 reads the packed `sbox`, where null stands for the usual one. */
void gc_dstu_hash_init(gc_dstu_hash *hash, gc_dstu_hash_id id, const uint8_t *sbox);
void gc_dstu_hash_update(gc_dstu_hash *hash, const uint8_t *data, size_t size);

/* Writes digest_size bytes, and wipes the hash. GOST 34.311 absorbs no block of an empty message,
 * as in Bouncy Castle; UAPKI absorbs one of zeros. */
void gc_dstu_hash_final(uint8_t *digest, gc_dstu_hash *hash);

#endif

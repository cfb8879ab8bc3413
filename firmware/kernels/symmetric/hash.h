/* SHA-1 and SHA-2 (FIPS 180-4), and HMAC over them. The time depends on lengths alone. */
#ifndef GC_KERNELS_SYMMETRIC_HASH_H
#define GC_KERNELS_SYMMETRIC_HASH_H

#include <stddef.h>
#include <stdint.h>

#include "kernels/numbers/bytes.h"

enum {
    GC_MAX_DIGEST_BYTES = 64,
    GC_MAX_BLOCK_BYTES = 128,
};

/* Card commands carry these values: never renumber them. */
typedef enum {
    GC_SHA1 = 1,
    GC_SHA224 = 2,
    GC_SHA256 = 3,
    GC_SHA384 = 4,
    GC_SHA512 = 5,
} gc_hash_id;

typedef union {
    uint32_t narrow[8]; /* with 64-byte blocks */
    uint64_t wide[8];   /* with 128-byte blocks */
} gc_hash_state;

typedef struct {
    size_t digest_size, block_size;
    gc_hash_state initial;
    void (*compress)(gc_hash_state *state, const uint8_t *block);
} gc_hash_algorithm;

typedef struct {
    const gc_hash_algorithm *algorithm;
    gc_hash_state state;
    uint64_t length;
    uint8_t block[GC_MAX_BLOCK_BYTES];
} gc_hash;

/* Null for an unknown id. */
const gc_hash_algorithm *gc_hash_algorithm_of(unsigned id);

void gc_hash_init(gc_hash *hash, const gc_hash_algorithm *algorithm);
void gc_hash_update(gc_hash *hash, const uint8_t *data, size_t size);

/* Writes digest_size bytes, and wipes the hash. */
void gc_hash_final(uint8_t *digest, gc_hash *hash);

/* All three steps, for an id that is known. */
void gc_digest_of(uint8_t *digest, gc_hash_id id, gc_bytes data);

/* A keyed HMAC may be copied, to use its key again without the set-up. */
typedef struct {
    gc_hash inner, outer;
} gc_hmac;

/* The key is no longer than a block. */
void gc_hmac_init(gc_hmac *hmac, const gc_hash_algorithm *algorithm, const uint8_t *key,
                  size_t size);
void gc_hmac_update(gc_hmac *hmac, const uint8_t *data, size_t size);
void gc_hmac_final(uint8_t *tag, gc_hmac *hmac);

#endif

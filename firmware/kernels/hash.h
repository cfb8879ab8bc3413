/* SHA-1 and SHA-2 (FIPS 180-4). Time depends on lengths alone. */
#ifndef GC_KERNELS_HASH_H
#define GC_KERNELS_HASH_H

#include "kernels/domain.h"

/* Card commands carry these values: never renumber them. */
typedef enum {
    GC_SHA1 = 1,
    GC_SHA224 = 2,
    GC_SHA256 = 3,
    GC_SHA384 = 4,
    GC_SHA512 = 5,
} gc_hash_id;

enum {
    GC_MAX_DIGEST_BYTES = 64,
    GC_MAX_HASH_BLOCK_BYTES = 128
};

/* Faster compression functions, over `count` whole blocks. Either may be NULL. */
typedef struct {
    void (*sha256)(uint32_t state[8], const uint8_t *blocks, size_t count);
    void (*sha512)(uint64_t state[8], const uint8_t *blocks, size_t count);
} gc_hash_engine;

typedef union {
    uint32_t narrow[8];
    uint64_t wide[8];
} gc_hash_state;

/* May be copied, to fork a computation. */
typedef struct {
    gc_hash_state state;
    uint8_t block[GC_MAX_HASH_BLOCK_BYTES];
    uint64_t length;
    const gc_hash_engine *engine;
    gc_hash_id id;
} gc_hash;

/* The size of a digest, or 0 if `id` names no hash. Every other function needs a valid one. */
size_t gc_hash_size(gc_hash_id id);
size_t gc_hash_block_size(gc_hash_id id);

/* `engine` is NULL for the portable code. */
void gc_hash_init(gc_hash *hash, gc_hash_id id, const gc_hash_engine *engine);
void gc_hash_update(gc_hash *hash, const uint8_t *data, size_t size);

/* Writes gc_hash_size() bytes. The context is spent; wipe it if it has seen a secret. */
void gc_hash_final(uint8_t *digest, gc_hash *hash);

/* All three steps, and the wipe. */
void gc_digest(uint8_t *digest, gc_hash_id id, const uint8_t *data, size_t size);

#endif

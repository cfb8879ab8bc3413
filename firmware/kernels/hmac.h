/* HMAC (FIPS 198-1) and HMAC_DRBG (SP 800-90A). Time depends on lengths alone.
 *
 * Both contexts hold secrets: gc_wipe() them after use. `engine` is as in hash.h.
 */
#ifndef GC_KERNELS_HMAC_H
#define GC_KERNELS_HMAC_H

#include "kernels/hash.h"

typedef struct {
    gc_hash hash;
    gc_hash_state inner, outer; /* after the padded key */
} gc_hmac;

void gc_hmac_init(gc_hmac *hmac, gc_hash_id id, const gc_hash_engine *engine, gc_bytes key);
void gc_hmac_update(gc_hmac *hmac, const uint8_t *data, size_t size);

/* Writes gc_hash_size() bytes, and starts a new message under the same key. */
void gc_hmac_final(uint8_t *tag, gc_hmac *hmac);

typedef struct {
    gc_hmac keyed;
    uint8_t value[GC_MAX_DIGEST_BYTES];
} gc_drbg;

/* The seed is `count` parts, joined. Counting requests and reseeding in time are up to the caller.
 */
void gc_drbg_init(gc_drbg *drbg, gc_hash_id id, const gc_hash_engine *engine, const gc_bytes *seed,
                  size_t count);
void gc_drbg_reseed(gc_drbg *drbg, const gc_bytes *seed, size_t count);
void gc_drbg_generate(uint8_t *out, size_t size, gc_drbg *drbg);

/* Generates without the closing update, which gc_drbg_reseed() with no parts makes up for. It saves
 * that work where the state is about to be wiped. */
void gc_drbg_squeeze(uint8_t *out, size_t size, gc_drbg *drbg);

#endif

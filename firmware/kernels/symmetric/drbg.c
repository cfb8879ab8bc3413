/* HMAC_DRBG, without reseeding. */
#include "kernels/symmetric/drbg.h"

#include "kernels/numbers/secret.h"

/* V = HMAC(K, V) */
static void step(gc_drbg *drbg)
{
    gc_hmac hmac = drbg->keyed;
    gc_hmac_update(&hmac, drbg->value, hmac.inner.algorithm->digest_size);
    gc_hmac_final(drbg->value, &hmac);
}

/* K = HMAC(K, V || separator || parts), and a step. */
static void rekey(gc_drbg *drbg, uint8_t separator, const gc_bytes *parts, size_t count)
{
    const gc_hash_algorithm *hash = drbg->keyed.inner.algorithm;
    uint8_t key[GC_MAX_DIGEST_BYTES];
    gc_hmac_update(&drbg->keyed, drbg->value, hash->digest_size);
    gc_hmac_update(&drbg->keyed, &separator, 1);
    for (size_t i = 0; i < count; i++) {
        gc_hmac_update(&drbg->keyed, parts[i].data, parts[i].size);
    }
    gc_hmac_final(key, &drbg->keyed);
    gc_hmac_init(&drbg->keyed, hash, key, hash->digest_size);
    gc_wipe(key, sizeof key);
    step(drbg);
}

void gc_drbg_init(gc_drbg *drbg, const gc_hash_algorithm *hash, const gc_bytes *parts, size_t count)
{
    gc_hmac_init(&drbg->keyed, hash, NULL, 0); /* HMAC pads this to the all-zero key */
    for (size_t i = 0; i < sizeof drbg->value; i++) {
        drbg->value[i] = 1;
    }
    drbg->used = false;
    rekey(drbg, 0, parts, count);
    rekey(drbg, 1, parts, count);
}

void gc_drbg_generate(uint8_t *output, size_t size, gc_drbg *drbg)
{
    /* The standard ends each request with this update. Most generators serve one request. */
    if (drbg->used) {
        rekey(drbg, 0, NULL, 0);
    }
    drbg->used = true;
    const size_t block = drbg->keyed.inner.algorithm->digest_size;
    for (size_t done = 0; done < size; done += block) {
        step(drbg);
        gc_copy(output + done, drbg->value, size - done < block ? size - done : block);
    }
}

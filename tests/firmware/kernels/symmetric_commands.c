/* The driver's commands for hashes and AES. */
#include <stdlib.h>

#include "driver.h"
#include "kernels/numbers/secret.h"
#include "kernels/numbers/status.h"
#include "kernels/symmetric/aes.h"
#include "kernels/symmetric/aes_modes.h"
#include "kernels/symmetric/hash.h"

static gc_status run_hash(void)
{
    const gc_hash_algorithm *algorithm = gc_hash_algorithm_of(small(0));
    uint8_t digest[GC_MAX_DIGEST_BYTES];
    gc_hash hash;
    gc_hash_init(&hash, algorithm);
    for (size_t i = 1; i < MAX_ARGUMENTS; i++) {
        gc_hash_update(&hash, argument[i].data, argument[i].size);
    }
    gc_hash_final(digest, &hash);
    return put_if(GC_OK, digest, algorithm->digest_size);
}

static gc_status run_hmac(void)
{
    const gc_hash_algorithm *algorithm = gc_hash_algorithm_of(small(0));
    uint8_t tag[GC_MAX_DIGEST_BYTES];
    gc_hmac hmac;
    gc_hmac_init(&hmac, algorithm, argument[1].data, argument[1].size);
    gc_hmac_update(&hmac, argument[2].data, argument[2].size);
    gc_hmac_final(tag, &hmac);
    return put_if(GC_OK, tag, algorithm->digest_size);
}

static gc_status run_equal(void)
{
    return gc_equal(argument[0].data, argument[1].data, argument[0].size) ? GC_OK : GC_BAD_ENCODING;
}

/* The rest take a key, and a message that they work on in place. */
static gc_aes keyed(void)
{
    gc_aes aes;
    if (!gc_aes_init(&aes, argument[0].data, argument[0].size)) {
        abort();
    }
    return aes;
}

static uint8_t *message(void)
{
    return (uint8_t *)argument[1].data;
}

static gc_status run_encrypt(void)
{
    const gc_aes aes = keyed();
    gc_cbc_encrypt(message(), argument[1].size, &aes, argument[2].data);
    return put_if(GC_OK, message(), argument[1].size);
}

static gc_status run_decrypt(void)
{
    const gc_aes aes = keyed();
    gc_cbc_decrypt(message(), argument[1].size, &aes, argument[2].data);
    return put_if(GC_OK, message(), argument[1].size);
}

static gc_status run_cmac(void)
{
    const gc_aes aes = keyed();
    uint8_t tag[GC_AES_BLOCK_BYTES];
    gc_cmac cmac;
    gc_cmac_init(&cmac, &aes);
    gc_cmac_update(&cmac, argument[1].data, argument[1].size);
    gc_cmac_update(&cmac, argument[2].data, argument[2].size);
    gc_cmac_final(tag, &cmac);
    return put_if(GC_OK, tag, sizeof tag);
}

static gc_status run_wrap(void)
{
    const gc_aes aes = keyed();
    const size_t size = GC_WRAPPED_SIZE(argument[1].size);
    uint8_t *wrapped = malloc(size);
    gc_key_wrap(wrapped, &aes, message(), argument[1].size);
    put(wrapped, size);
    free(wrapped);
    return GC_OK;
}

static gc_status run_unwrap(void)
{
    const gc_aes aes = keyed();
    const size_t size = gc_key_unwrap(message(), &aes, message(), argument[1].size);
    return put_if(size ? GC_OK : GC_BAD_ENCODING, message(), size);
}

const command symmetric_commands[] = {
    {"hash", run_hash},       {"hmac", run_hmac},       {"equal", run_equal},
    {"encrypt", run_encrypt}, {"decrypt", run_decrypt}, {"cmac", run_cmac},
    {"wrap", run_wrap},       {"unwrap", run_unwrap},   {NULL, NULL},
};

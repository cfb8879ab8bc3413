/* The driver's commands for NTRUEncrypt. They act on one current parameter set. */
#include <stdio.h>
#include <stdlib.h>

#include "driver.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/ntru.h"
#include "kernels/schemes/ntru_keys.h"
#include "kernels/schemes/ntru_packing.h"

static gc_ntru_set set;

static gc_status verdict(bool sound)
{
    return sound ? GC_OK : GC_BAD_ENCODING;
}

/* Replies with the three numbers of draws. A second argument replaces them. */
static gc_status run_set(void)
{
    const gc_ntru_set *found = gc_ntru_set_of(small(0));
    if (!found) {
        return GC_BAD_DOMAIN;
    }
    set = *found;
    printf(" %04x %04x %04x", set.draws, set.g_draws, set.mask_draws);
    if (argument[1].size > 0) {
        set.draws = (uint16_t)small(1);
        set.g_draws = (uint16_t)small(2);
        set.mask_draws = (uint16_t)small(3);
    }
    return GC_OK;
}

/* Each output has an allocation of its exact size. */
static gc_status run_generate(void)
{
    const size_t private_size = gc_ntru_private_size(set.stores_trits, &set);
    uint8_t *private_key = malloc(private_size), *public_key = malloc(gc_ntru_packed_size(&set));
    const gc_status status =
        verdict(gc_ntru_generate(private_key, public_key, argument[0].data, &set));
    put_if(status, private_key, private_size);
    put_if(status, public_key, gc_ntru_packed_size(&set));
    free(private_key);
    free(public_key);
    return status;
}

static gc_status run_check(void)
{
    return verdict(gc_ntru_check_pair(argument[0], argument[1], &set));
}

static gc_status run_check_private(void)
{
    return verdict(gc_ntru_check_private(argument[0], &set));
}

/* Replies with the ciphertext, or else with one byte of gc_ntru_outcome. */
static gc_status run_encrypt(void)
{
    uint8_t *ciphertext = malloc(gc_ntru_packed_size(&set));
    const uint8_t outcome =
        (uint8_t)gc_ntru_encrypt(ciphertext, argument[0], argument[1].data, argument[2], &set);
    if (outcome == GC_NTRU_ENCRYPTED) {
        put(ciphertext, gc_ntru_packed_size(&set));
    } else {
        put(&outcome, 1);
    }
    free(ciphertext);
    return GC_OK;
}

/* The reply starts with a byte of length, so that an empty message shows. */
static gc_status run_decrypt(void)
{
    uint8_t *reply = malloc(1 + (size_t)set.max_message_size);
    size_t size = 0;
    const bool sound =
        reply && gc_ntru_decrypt(reply + 1, &size, argument[0], argument[1], argument[2], &set);
    if (sound) {
        reply[0] = (uint8_t)size;
        put(reply, 1 + size);
    }
    free(reply);
    return verdict(sound);
}

static gc_status run_invert(void)
{
    static gc_ring_element a, inverse, scratch;
    static uint8_t packed[GC_NTRU_MAX_PACKED_BYTES];
    gc_unpack_bits(a.at, argument[0].data, set.degree, GC_NTRU_Q_BITS);
    const bool exists = gc_reveal(gc_ring_invert(&inverse, &scratch, &a, set.degree) & 1);
    gc_pack_bits(packed, inverse.at, set.degree, GC_NTRU_Q_BITS);
    return put_if(verdict(exists), packed, gc_ntru_packed_size(&set));
}

/* What a sparse product does: it reads f, and then goes to a place that f names. */
static gc_status run_leak(void)
{
    static gc_ring_element f, scratch;
    if (!gc_ntru_load_private(&f, &scratch, argument[0], &set)) {
        return GC_BAD_ENCODING;
    }
    const uint8_t found = (uint8_t)scratch.at[f.at[1] & 0xFF];
    return put_if(GC_OK, &found, 1);
}

const command ntru_commands[] = {
    {"ntru-set", run_set},
    {"ntru-generate", run_generate},
    {"ntru-check", run_check},
    {"ntru-check-private", run_check_private},
    {"ntru-encrypt", run_encrypt},
    {"ntru-decrypt", run_decrypt},
    {"ntru-invert", run_invert},
    {"ntru-leak", run_leak},
    {NULL, NULL},
};

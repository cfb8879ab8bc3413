/* Gets a key's parameter set, and calls the kernels. */
#include "card/core/ntru.h"

#include "card/core/entropy.h"
#include "card/core/rehearsal.h"
#include "card/store/write.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/ntru.h"
#include "kernels/schemes/ntru_keys.h"

enum {
    /* Of RESTORE, beside the pair: two labels, an ID, tags, and the wrappings. */
    RESTORE_OVERHEAD_BYTES = 512,

    /* Twice is already beyond chance, so the entropy or the processor has failed. */
    MAX_SEEDS = 2,
};

/* RESTORE has the pair in the buffer twice. A key that could not come back is not made. */
static gc_sw check(const gc_card *card, gc_curve_choice parameters)
{
    const gc_ntru_set *set = gc_ntru_set_of(parameters.id);
    if (set == NULL) {
        return GC_SW_UNKNOWN_CURVE;
    }
    size_t pair = gc_ntru_packed_size(set) + gc_ntru_private_size(set->stores_trits, set);
    return 2 * pair + RESTORE_OVERHEAD_BYTES <= card->port->buffer_bytes ? GC_SW_OK
                                                                         : GC_SW_UNKNOWN_CURVE;
}

static gc_sw import(gc_writer *pair, const gc_ntru_set *set, const gc_import_parts *given)
{
    if (!gc_ntru_check_pair(given->private_key, given->point, set)) {
        return GC_SW_BAD_PRIVATE_KEY;
    }
    gc_write_tlv(pair, GC_TAG_POINT, given->point);
    gc_write_tlv(pair, GC_TAG_PRIVATE_KEY, given->private_key);
    return pair->overflowed ? GC_SW_WRONG_LENGTH : GC_SW_OK;
}

static gc_sw draw(uint8_t *private_key, uint8_t *public_key, const gc_card *card,
                  const gc_ntru_set *set)
{
    uint8_t seed[GC_NTRU_MAX_SEED_BYTES];
    gc_sw status = GC_SW_FAULT;
    for (size_t i = 0; i < MAX_SEEDS && status == GC_SW_FAULT; i++) {
        status = gc_random(card, seed, gc_ntru_seed_size(set));
        if (status == GC_SW_OK && !gc_ntru_generate(private_key, public_key, seed, set)) {
            status = GC_SW_FAULT;
        }
    }
    gc_wipe(seed, sizeof seed);
    return status;
}

static gc_sw generate(gc_writer *pair, const gc_card *card, const gc_ntru_set *set)
{
    if (gc_is_rehearsing(card)) {
        return GC_SW_REHEARSED;
    }
    size_t public_size = gc_ntru_packed_size(set);
    size_t private_size = gc_ntru_private_size(set->stores_trits, set);
    gc_write_header(pair, GC_TAG_POINT, public_size);
    uint8_t *public_key = gc_write_space(pair, public_size);
    gc_write_header(pair, GC_TAG_PRIVATE_KEY, private_size);
    uint8_t *private_key = gc_write_space(pair, private_size);
    if (pair->overflowed) {
        return GC_SW_WRONG_LENGTH;
    }
    gc_sw status = draw(private_key, public_key, card, set);
    if (status == GC_SW_OK && !gc_ntru_check_pair((gc_bytes){private_key, private_size},
                                                  (gc_bytes){public_key, public_size}, set)) {
        status = GC_SW_FAULT;
    }
    return status;
}

static gc_sw make(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                  const gc_import_parts *imported)
{
    const gc_ntru_set *set = gc_ntru_set_of(parameters.id);
    if (set == NULL) {
        return GC_SW_UNKNOWN_CURVE;
    }
    return imported != NULL ? import(pair, set, imported) : generate(pair, card, set);
}

static gc_sw decrypt(gc_writer *message, const gc_card *card, const gc_object *key, gc_bytes data)
{
    static const uint8_t tags[] = {GC_TAG_HANDLE, GC_TAG_INPUT, 0};
    const gc_bytes ciphertext = gc_tlv_find(data, GC_TAG_INPUT);
    (void)card;
    if (!gc_tlv_only(data, tags)) {
        return GC_SW_BAD_DATA;
    }
    const gc_ntru_set *set = gc_ntru_set_of(key->curve.id);
    if (set == NULL) {
        return GC_SW_UNKNOWN_CURVE;
    }
    size_t start = message->size, size = 0;
    uint8_t *room = gc_write_space(message, set->max_message_size);
    if (room == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    bool accepted = gc_ntru_decrypt(room, &size, ciphertext, key->value, key->point, set);
    message->size = start + size;
    return accepted ? GC_SW_OK : GC_SW_NOT_AUTHENTIC;
}

const gc_scheme gc_ntru_scheme = {
    .type = GC_TYPE_NTRU,
    .usages = GC_USAGE_DECRYPT,
    .check = check,
    .make = make,
    .decrypt = decrypt,
};

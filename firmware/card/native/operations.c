/* Finds a key, checks its usage, and signs or agrees with it. */
#include "card/native/operations.h"

#include "card/core/curves.h"
#include "card/core/pairs.h"
#include "card/core/session.h"
#include "card/core/status.h"
#include "card/native/keys.h"
#include "kernels/schemes/agreement.h"
#include "kernels/schemes/ecdsa.h"

/* The command's key and its curve, with room in the response for what this usage produces. */
typedef struct {
    gc_key key;
    const gc_curve *curve;
    uint8_t *result;
} operation;

static gc_sw begin(operation *work, const gc_card *card, const gc_command *command, uint8_t usage,
                   gc_writer *response)
{
    gc_sw status = gc_key_of_command(&work->key, card, command);
    if (status == GC_SW_OK) {
        status = work->key.usage & usage ? gc_curve_prepare(&work->curve, card, work->key.curve)
                                         : GC_SW_WRONG_USAGE;
    }
    if (status != GC_SW_OK) {
        return status;
    }
    size_t size = usage == GC_USAGE_SIGN ? 2 * work->curve->scalar_size : work->curve->field.size;
    work->result = gc_write_space(response, size);
    return work->result != NULL ? GC_SW_OK : GC_SW_WRONG_LENGTH;
}

/* Reads GC_TAG_OPTIONS, in which no other option may be set. */
static bool read_option(bool *set, const gc_command *command, uint32_t option)
{
    uint32_t options = 0;
    bool valid = gc_tlv_number(&options, command->data, GC_TAG_OPTIONS);
    *set = options == option;
    return valid && (*set || options == 0);
}

gc_sw gc_sign(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_bytes digest = gc_tlv_find(command->data, GC_TAG_DIGEST);
    uint32_t hash = 0;
    bool deterministic;
    if (digest.size == 0 || digest.size > GC_MAX_SIGNED_BYTES ||
        !gc_tlv_number(&hash, command->data, GC_TAG_HASH) ||
        !read_option(&deterministic, command, GC_OPTION_DETERMINISTIC)) {
        return GC_SW_BAD_DATA;
    }
    if (gc_hash_algorithm_of(hash) == NULL) {
        return GC_SW_UNKNOWN_HASH;
    }
    operation work;
    gc_sw status = begin(&work, card, command, GC_USAGE_SIGN, response);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_bytes private_key = work.key.private_key;
    if (deterministic) {
        return gc_sw_of(gc_ecdsa_sign(work.result, private_key, digest, (gc_hash_id)hash,
                                      (gc_bytes){NULL, 0}, work.curve));
    }
    return gc_sign_hedged(work.result, card, work.curve, private_key, digest, (gc_hash_id)hash);
}

gc_sw gc_derive_ecdh(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_bytes peer = gc_tlv_find(command->data, GC_TAG_POINT);
    bool cofactor;
    if (peer.data == NULL || !read_option(&cofactor, command, GC_OPTION_COFACTOR)) {
        return GC_SW_BAD_DATA;
    }
    operation work;
    gc_sw status = begin(&work, card, command, GC_USAGE_ECDH, response);
    if (status != GC_SW_OK) {
        return status;
    }
    return gc_sw_of(gc_ecdh(work.result, work.key.private_key, peer, cofactor, work.curve));
}

static bool is_ephemeral_for(const gc_key *ephemeral, const gc_key *key)
{
    return gc_is_session_handle(ephemeral->handle) && ephemeral->handle != key->handle &&
           (ephemeral->usage & GC_USAGE_ECMQV) && gc_curve_same(ephemeral->curve, key->curve);
}

/* A side with no ephemeral key has its static key stand in. */
static gc_sw agree_by_mqv(gc_card *card, const gc_command *command, uint32_t ephemeral_handle,
                          gc_writer *response)
{
    gc_bytes peer = gc_tlv_find(command->data, GC_TAG_POINT);
    gc_bytes peer_ephemeral = gc_tlv_find(command->data, GC_TAG_EPHEMERAL_POINT);
    if (peer.data == NULL || (ephemeral_handle == 0 && peer_ephemeral.data == NULL)) {
        return GC_SW_BAD_DATA;
    }
    operation work;
    gc_sw status = begin(&work, card, command, GC_USAGE_ECMQV, response);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_key ephemeral = work.key;
    if (ephemeral_handle != 0 &&
        (gc_key_by_handle(&ephemeral, card, ephemeral_handle) != GC_SW_OK ||
         !is_ephemeral_for(&ephemeral, &work.key))) {
        return GC_SW_BAD_EPHEMERAL;
    }
    return gc_sw_of(gc_ecmqv(work.result, work.key.private_key, ephemeral.private_key, peer,
                             peer_ephemeral.data != NULL ? peer_ephemeral : peer, work.curve));
}

gc_sw gc_derive_ecmqv(gc_card *card, const gc_command *command, gc_writer *response)
{
    uint32_t ephemeral_handle = 0;
    if (!gc_tlv_number(&ephemeral_handle, command->data, GC_TAG_EPHEMERAL_HANDLE)) {
        return GC_SW_BAD_DATA;
    }
    gc_sw status = agree_by_mqv(card, command, ephemeral_handle, response);
    gc_session_remove(card, ephemeral_handle);
    return status;
}

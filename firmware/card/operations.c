/* Using keys: signatures, agreements and attestation. None of it writes to flash. */
#include "card/keys.h"
#include "kernels/agreement.h"
#include "kernels/ecdsa.h"
#include "kernels/secret.h"

enum {
    HEDGE_BYTES = 16,
    STATEMENT_DIGEST_BYTES = 32,
};

gc_sw gc_sign_hedged(uint8_t *signature, const gc_card *card, const gc_curve *curve,
                     gc_bytes private_key, gc_bytes digest, gc_hash_id hash)
{
    uint8_t hedge[HEDGE_BYTES];
    gc_sw status = gc_random(card, hedge, sizeof hedge);
    if (status == GC_SW_OK) {
        status = gc_sw_of(gc_ecdsa_sign(signature, private_key, digest, hash,
                                        (gc_bytes){hedge, sizeof hedge}, curve));
    }
    gc_wipe(hedge, sizeof hedge);
    return status;
}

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

static void write_statement(gc_writer *writer, const gc_card *card, const gc_key *key,
                            gc_bytes challenge)
{
    gc_write_number(writer, GC_TAG_VERSION, GC_STATEMENT_VERSION, 1);
    gc_write_tlv(writer, GC_TAG_SERIAL, (gc_bytes){card->settings.serial, GC_SERIAL_BYTES});
    gc_write_tlv(writer, GC_TAG_CHALLENGE, challenge);
    size_t start = writer->size;
    gc_write_number(writer, GC_TAG_HANDLE, key->handle, 4);
    gc_write_bytes(writer, key->public_part);
    gc_write_enclose(writer, GC_TAG_KEY, start);
    gc_write_enclose(writer, GC_TAG_STATEMENT, 0);
}

/* Signs all that the writer holds, and appends the signature. */
static gc_sw sign_statement(gc_writer *writer, const gc_card *card)
{
    gc_key device;
    const gc_curve *curve;
    gc_sw status = gc_key_by_handle(&device, card, GC_HANDLE_DEVICE);
    if (status == GC_SW_OK) {
        status = gc_curve_prepare(&curve, card, device.curve);
    }
    if (status != GC_SW_OK) {
        return status == GC_SW_KEY_NOT_FOUND ? GC_SW_NO_DEVICE_KEY : status;
    }
    uint8_t digest[STATEMENT_DIGEST_BYTES];
    gc_digest_of(digest, GC_SHA256, (gc_bytes){writer->data, writer->size});
    gc_write_header(writer, GC_TAG_SIGNATURE, 2 * curve->scalar_size);
    uint8_t *signature = gc_write_space(writer, 2 * curve->scalar_size);
    if (signature == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    return gc_sign_hedged(signature, card, curve, device.private_key,
                          (gc_bytes){digest, sizeof digest}, GC_SHA256);
}

gc_sw gc_attest(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_bytes challenge = gc_tlv_find(command->data, GC_TAG_CHALLENGE);
    if (challenge.size > GC_MAX_CHALLENGE_BYTES) {
        return GC_SW_BAD_DATA;
    }
    gc_key key;
    gc_sw status = gc_key_of_command(&key, card, command);
    if (status != GC_SW_OK) {
        return status;
    }
    write_statement(response, card, &key, challenge);
    return sign_statement(response, card);
}

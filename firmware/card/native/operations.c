/* Finds a key, checks its usage, and signs or agrees with it. */
#include "card/native/operations.h"

#include "card/core/curves.h"
#include "card/core/keys.h"
#include "card/core/records.h"
#include "card/core/rehearsal.h"
#include "card/core/schemes.h"
#include "card/core/session.h"
#include "card/core/status.h"
#include "card/native/keys.h"
#include "card/store/write.h"
#include "kernels/schemes/agreement.h"

/* The command's key and its scheme, if it may be used so. */
static gc_sw find_usable(gc_object *key, const gc_scheme **scheme, const gc_card *card,
                         const gc_command *command, uint8_t usage)
{
    gc_sw status = gc_key_of_command(key, card, command);
    if (status != GC_SW_OK) {
        return status;
    }
    *scheme = gc_scheme_of(key->type);
    if (*scheme == NULL) {
        return GC_SW_UNKNOWN_KEY_TYPE;
    }
    uint32_t use = gc_usual_properties(usage, 0) & GC_ALL_USES;
    bool is_allowed = (key->usage & (*scheme)->usages & usage) && (key->properties & use);
    return is_allowed ? GC_SW_OK : GC_SW_WRONG_USAGE;
}

/* Likewise, if it may be used now. */
static gc_sw begin(gc_object *key, const gc_scheme **scheme, gc_card *card,
                   const gc_command *command, uint8_t usage)
{
    gc_sw status = find_usable(key, scheme, card, command, usage);
    return status == GC_SW_OK ? gc_key_spend_login(card, key) : status;
}

/* Reads GC_TAG_OPTIONS, in which no other option may be set. */
static bool read_option(bool *set, const gc_command *command, uint32_t option)
{
    uint32_t options = 0;
    bool valid = gc_tlv_number(&options, command->data, GC_TAG_OPTIONS);
    *set = options == option;
    return valid && (*set || options == 0);
}

__attribute__((noinline)) static gc_sw read_request(gc_signing *request, const gc_command *command)
{
    gc_bytes digest = gc_tlv_find(command->data, GC_TAG_DIGEST);
    uint32_t hash = 0;
    bool deterministic;
    if (digest.size == 0 || digest.size > GC_MAX_SIGNED_BYTES ||
        !gc_tlv_number(&hash, command->data, GC_TAG_HASH) ||
        !read_option(&deterministic, command, GC_OPTION_DETERMINISTIC)) {
        return GC_SW_BAD_DATA;
    }
    *request =
        (gc_signing){.digest = digest, .hash = (gc_hash_id)hash, .deterministic = deterministic};
    return gc_hash_algorithm_of(hash) != NULL ? GC_SW_OK : GC_SW_UNKNOWN_HASH;
}

/* A fault in finding the key could have had a part of it sign, or all of it on another curve. */
__attribute__((noinline)) static bool was_asked_for(const gc_object *key, const gc_signing *request,
                                                    const gc_card *card, const gc_command *command,
                                                    const gc_writer *response)
{
    gc_object named;
    gc_signing asked;
    return request->signed_by == key &&
           gc_is_same_span(request->signature, (gc_bytes){response->data, response->size}) &&
           read_request(&asked, command) == GC_SW_OK &&
           gc_key_of_command(&named, card, command) == GC_SW_OK &&
           gc_is_same_span(asked.digest, request->digest) && asked.hash == request->hash &&
           asked.deterministic == request->deterministic && named.type == key->type &&
           gc_is_same_span(named.value, key->value) && gc_curve_same(named.curve, key->curve);
}

#ifdef GC_WITH_SIGN_INPUT
/* It starts from the command again, and so shares nothing with the signing. */
__attribute__((noinline)) static bool verifies(const gc_writer *response, const gc_card *card,
                                               const gc_command *command)
{
    gc_object key;
    const gc_scheme *scheme = NULL;
    const gc_bytes signature = {response->data, response->size};
    return find_usable(&key, &scheme, card, command, GC_USAGE_SIGN) == GC_SW_OK &&
           (scheme->verifies == NULL || scheme->verifies(signature, card, &key, command->data));
}

/* The PIN of a key that always asks for it is spent on the first piece of a message. */
static gc_sw sign_input(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_object key;
    const gc_scheme *scheme = NULL;
    uint32_t step = 0;
    if (gc_tlv_find(command->data, GC_TAG_INPUT).data == NULL ||
        gc_tlv_find(command->data, GC_TAG_DIGEST).data != NULL ||
        !gc_tlv_number(&step, command->data, GC_TAG_STEP)) {
        return GC_SW_BAD_DATA;
    }
    gc_sw status = find_usable(&key, &scheme, card, command, GC_USAGE_SIGN);
    if (status == GC_SW_OK && scheme->sign_input == NULL) {
        status = GC_SW_BAD_DATA;
    }
    if (status == GC_SW_OK && step <= GC_STEP_START) {
        status = gc_key_spend_login(card, &key);
    }
    if (status == GC_SW_OK) {
        status = scheme->sign_input(response, card, &key, command->data);
    }
    const bool must_check = GC_RUNS > 1 && status == GC_SW_OK;
    return must_check && !verifies(response, card, command) ? GC_SW_FAULT : status;
}
#endif

gc_sw gc_sign(gc_card *card, const gc_command *command, gc_writer *response)
{
#ifdef GC_WITH_SIGN_INPUT
    static const uint8_t for_a_digest[] = {GC_TAG_HANDLE, GC_TAG_HASH, GC_TAG_OPTIONS,
                                           GC_TAG_DIGEST, 0};
    if (!gc_tlv_only(command->data, for_a_digest)) {
        return sign_input(card, command, response);
    }
#endif
    gc_signing request;
    gc_object key;
    const gc_scheme *scheme = NULL;
    gc_sw status = read_request(&request, command);
    if (status == GC_SW_OK) {
        status = begin(&key, &scheme, card, command, GC_USAGE_SIGN);
    }
    if (status == GC_SW_OK) {
        status =
            scheme->sign != NULL ? scheme->sign(response, card, &key, &request) : GC_SW_BAD_DATA;
    }
    const bool must_check = GC_RUNS > 1 && status == GC_SW_OK;
    return must_check && !was_asked_for(&key, &request, card, command, response) ? GC_SW_FAULT
                                                                                 : status;
}

gc_sw gc_derive_ecdh(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_bytes peer = gc_tlv_find(command->data, GC_TAG_POINT);
    bool cofactor;
    if (peer.data == NULL || !read_option(&cofactor, command, GC_OPTION_COFACTOR)) {
        return GC_SW_BAD_DATA;
    }
    gc_object key;
    const gc_scheme *scheme = NULL;
    gc_sw status = begin(&key, &scheme, card, command, GC_USAGE_ECDH);
    return status == GC_SW_OK ? scheme->agree(response, card, &key, peer, cofactor) : status;
}

static bool is_ephemeral_for(const gc_object *ephemeral, const gc_object *key)
{
    return gc_is_session_handle(ephemeral->handle) && ephemeral->handle != key->handle &&
           ephemeral->type == key->type && (ephemeral->usage & GC_USAGE_ECMQV) &&
           (ephemeral->properties & GC_PROPERTY_DERIVE) &&
           gc_curve_same(ephemeral->curve, key->curve);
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
    gc_object key;
    const gc_scheme *scheme = NULL;
    const gc_curve *curve = NULL;
    gc_sw status = begin(&key, &scheme, card, command, GC_USAGE_ECMQV);
    if (status == GC_SW_OK && key.type != GC_TYPE_ELLIPTIC) {
        status = GC_SW_WRONG_USAGE;
    }
    if (status != GC_SW_OK) {
        return status;
    }
    gc_object ephemeral = key;
    if (ephemeral_handle != 0 &&
        (gc_key_by_handle(&ephemeral, card, ephemeral_handle) != GC_SW_OK ||
         !is_ephemeral_for(&ephemeral, &key))) {
        return GC_SW_BAD_EPHEMERAL;
    }
    /* One VERIFY serves both keys of the command. */
    if (!(key.properties & GC_PROPERTY_ALWAYS_AUTHENTICATE)) {
        status = gc_key_spend_login(card, &ephemeral);
    }
    if (status == GC_SW_OK) {
        status = gc_curve_prepare(&curve, card, key.curve);
    }
    if (status != GC_SW_OK) {
        return status;
    }
    uint8_t *secret = gc_write_space(response, curve->field.size);
    if (secret == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    return gc_sw_of(gc_ecmqv(secret, key.value, ephemeral.value, peer,
                             peer_ephemeral.data != NULL ? peer_ephemeral : peer, curve));
}

gc_sw gc_derive_ecmqv(gc_card *card, const gc_command *command, gc_writer *response)
{
    uint32_t ephemeral_handle = 0;
    if (!gc_tlv_number(&ephemeral_handle, command->data, GC_TAG_EPHEMERAL_HANDLE)) {
        return GC_SW_BAD_DATA;
    }
    gc_sw status = agree_by_mqv(card, command, ephemeral_handle, response);
    if (status != GC_SW_REHEARSED) {
        gc_end_rehearsal(card); /* after a refusal there is no second run */
        gc_session_remove(card, ephemeral_handle);
    }
    return status;
}

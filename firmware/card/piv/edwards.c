/* Keys, signatures and secrets travel as the RFCs write them, and a challenge is a whole message.
 */
#include "card/piv/edwards.h"

#include "card/core/entropy.h"
#include "card/core/rehearsal.h"
#include "card/core/status.h"
#include "card/piv/protocol.h"
#include "card/piv/template.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/eddsa.h"
#include "kernels/schemes/edwards.h"

enum {
    TAG_ED25519_KEY = 0x07,
    TAG_X25519_KEY = 0x08,
    KEY_BYTES = 32,
    SIGNATURE_BYTES = 64,
};

static const gc_edwards *curve_of(const gc_card *card, const gc_piv_algorithm *algorithm)
{
    return (card->port->edwards != NULL ? card->port->edwards
                                        : gc_edwards_of)(algorithm->parameter);
}

static gc_sw make(gc_piv_pair *pair, const gc_card *card, const gc_piv_algorithm *algorithm,
                  gc_bytes given)
{
    const gc_bytes imported = gc_tlv_find(given, algorithm->kind->import_tags[0]);
    gc_sw status = GC_SW_BAD_DATA;
    if (given.data == NULL) {
        status = gc_random(card, pair->private_key, KEY_BYTES);
    } else if (imported.size == KEY_BYTES) {
        gc_copy(pair->private_key, imported.data, KEY_BYTES);
        status = GC_SW_OK;
    }
    if (status != GC_SW_OK) {
        return status;
    }
    pair->private_size = KEY_BYTES;
    return gc_sw_of(gc_edwards_public_key(
        pair->public_key, (gc_bytes){pair->private_key, KEY_BYTES}, curve_of(card, algorithm)));
}

static gc_sw sign(gc_writer *result, const gc_card *card, const gc_piv_key *key, gc_bytes message)
{
    const gc_eddsa_key pair = {key->private_key, key->public_key};
    const gc_eddsa_variant pure = {{NULL, 0}, false};
    uint8_t *signature = gc_write_space(result, SIGNATURE_BYTES);
    if (signature == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    return gc_sw_of(
        gc_eddsa_sign(signature, &pair, message, &pure, curve_of(card, key->algorithm)));
}

/* The rehearsal signs too, and the two signatures must agree. */
static gc_sw answer(gc_writer *result, const gc_card *card, const gc_piv_key *key,
                    gc_piv_challenge *message)
{
    if (gc_reach_key(card) != GC_SW_OK) {
        return GC_SW_KEY_BARRED;
    }
    message->answered_by = key;
    return sign(result, card, key, message->data);
}

static gc_sw agree(gc_writer *result, const gc_card *card, const gc_piv_key *key, gc_bytes peer)
{
    if (gc_reach_key(card) != GC_SW_OK) {
        return GC_SW_KEY_BARRED;
    }
    uint8_t *secret = gc_write_space(result, KEY_BYTES);
    if (secret == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    return gc_sw_of(
        gc_edwards_agree(secret, key->private_key, peer, curve_of(card, key->algorithm)));
}

#define ED25519_IDENTIFIER GC_PIV_TEXT("\x06\x03\x2B\x65\x70")

static const gc_piv_kind signing = {
    .import_tags = GC_PIV_IMPORT_TAGS(TAG_ED25519_KEY),
    .make = make,
    .answer = answer,
    .write_members = gc_piv_write_point,
    .write_key_bits = gc_write_bytes,
    .sign_body = sign,
    .signature_identifier = ED25519_IDENTIFIER,
};

static const gc_piv_kind agreeing = {
    .import_tags = GC_PIV_IMPORT_TAGS(TAG_X25519_KEY),
    .make = make,
    .agree = agree,
    .write_members = gc_piv_write_point,
    .write_key_bits = gc_write_bytes,
};

const gc_piv_algorithm gc_piv_ed25519 = {
    .number = GC_PIV_ED25519,
    .store_version = GC_STORE_PIV_VERSION,
    .parameter = GC_ED25519,
    .public_size = KEY_BYTES,
    .most_challenge = UINT16_MAX,
    .key_identifier = ED25519_IDENTIFIER,
    .kind = &signing,
};

const gc_piv_algorithm gc_piv_x25519 = {
    .number = GC_PIV_X25519,
    .store_version = GC_STORE_PIV_VERSION,
    .parameter = GC_X25519,
    .public_size = KEY_BYTES,
    .key_identifier = GC_PIV_TEXT("\x06\x03\x2B\x65\x6E"),
    .kind = &agreeing,
};

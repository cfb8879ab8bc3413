/* GENERAL AUTHENTICATE with a private key: a signature for a challenge, or a secret for a point. */
#include "card/piv/operations.h"

#include "card/core/pairs.h"
#include "card/core/pins.h"
#include "card/core/rehearsal.h"
#include "card/core/status.h"
#include "card/piv/keys.h"
#include "card/piv/protocol.h"
#include "card/piv/template.h"
#include "kernels/schemes/agreement.h"
#include "kernels/schemes/ecdsa.h"

enum {
    MAX_DIGEST_BYTES = 64,
    DER_INTEGER = 0x02,
    DER_SEQUENCE = 0x30,
};

static void write_integer_var(gc_writer *writer, gc_bytes number)
{
    while (number.size > 1 && number.data[0] == 0) {
        number = (gc_bytes){number.data + 1, number.size - 1};
    }
    size_t sign_bytes = number.data[0] >> 7;
    gc_write_header(writer, DER_INTEGER, sign_bytes + number.size);
    gc_write_bytes(writer, (gc_bytes){(const uint8_t *)"", sign_bytes});
    gc_write_bytes(writer, number);
}

static gc_sw sign(gc_writer *response, const gc_card *card, const gc_piv_key *key,
                  const gc_curve *curve, gc_bytes digest)
{
    uint8_t signature[GC_MAX_SIGNATURE_BYTES];
    gc_hash_id hash = key->algorithm == GC_PIV_P256 ? GC_SHA256 : GC_SHA384;
    gc_sw status = gc_sign_hedged(signature, card, curve, key->private_key, digest, hash);
    if (status == GC_SW_OK) {
        write_integer_var(response, (gc_bytes){signature, curve->scalar_size});
        write_integer_var(response, (gc_bytes){signature + curve->scalar_size, curve->scalar_size});
        gc_write_enclose(response, DER_SEQUENCE, 0);
    }
    return status;
}

static gc_sw agree(gc_writer *response, const gc_piv_key *key, const gc_curve *curve, gc_bytes peer)
{
    uint8_t *secret = gc_write_space(response, curve->field.size);
    return secret != NULL ? gc_sw_of(gc_ecdh(secret, key->private_key, peer, false, curve))
                          : GC_SW_WRONG_LENGTH;
}

static bool allow_use(gc_card *card, const gc_piv_key *key)
{
    const bool is_fresh = gc_spend(&card->piv.fresh, card);
    return key->pin_policy == GC_PIV_NEVER ||
           (gc_is_logged_in(card, GC_PIN_USER) && (key->pin_policy == GC_PIV_ONCE || is_fresh));
}

gc_sw gc_piv_use_key(gc_card *card, const gc_command *command, gc_writer *response)
{
    static const uint8_t tags[] = {GC_PIV_TAG_RESPONSE, GC_PIV_TAG_CHALLENGE, GC_PIV_TAG_PEER, 0};
    gc_bytes members = gc_piv_template(command, GC_PIV_TAG_TEMPLATE, tags);
    gc_bytes digest = gc_tlv_find(members, GC_PIV_TAG_CHALLENGE);
    gc_bytes peer = gc_tlv_find(members, GC_PIV_TAG_PEER);
    if ((digest.size == 0) == (peer.size == 0) || digest.size > MAX_DIGEST_BYTES) {
        return GC_SW_BAD_DATA;
    }
    gc_piv_key key;
    gc_sw status = gc_piv_find_key(&key, card, command->p2);
    if (status != GC_SW_OK) {
        return status;
    }
    if (command->p1 != key.algorithm) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (!allow_use(card, &key)) {
        return GC_PIV_SW_DENIED;
    }

    const gc_curve *curve;
    status = gc_piv_curve(&curve, card, key.algorithm);
    if (status != GC_SW_OK) {
        return status;
    }
    status = digest.size != 0 ? sign(response, card, &key, curve, digest)
                              : agree(response, &key, curve, peer);
    gc_write_enclose(response, GC_PIV_TAG_RESPONSE, 0);
    gc_write_enclose(response, GC_PIV_TAG_TEMPLATE, 0);
    return status;
}

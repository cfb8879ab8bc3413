/* Gets a key's curve from the port, and calls the kernels. */
#include "card/core/edwards.h"

#include "card/core/entropy.h"
#include "card/core/rehearsal.h"
#include "card/core/status.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/eddsa.h"
#include "kernels/schemes/edwards.h"

static const gc_edwards *curve_of(const gc_card *card, gc_curve_choice choice)
{
    return (card->port->edwards != NULL ? card->port->edwards : gc_edwards_of)(choice.id);
}

static gc_sw check_edwards(const gc_card *card, gc_curve_choice parameters)
{
    const gc_edwards *curve = curve_of(card, parameters);
    return curve != NULL && curve->signs ? GC_SW_OK : GC_SW_UNKNOWN_CURVE;
}

static gc_sw check_montgomery(const gc_card *card, gc_curve_choice parameters)
{
    const gc_edwards *curve = curve_of(card, parameters);
    return curve != NULL && !curve->signs ? GC_SW_OK : GC_SW_UNKNOWN_CURVE;
}

/* The public key is always computed here: a signature under another would give the key away. */
static gc_sw make(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                  const gc_import_parts *imported)
{
    const gc_edwards *curve = curve_of(card, parameters);
    if (curve == NULL) {
        return GC_SW_UNKNOWN_CURVE;
    }
    uint8_t drawn[GC_MAX_EDWARDS_KEY_BYTES], point[GC_MAX_EDWARDS_KEY_BYTES];
    const gc_bytes public_key = {point, curve->key_size};
    const gc_bytes private_key =
        imported != NULL ? imported->private_key : (gc_bytes){drawn, curve->key_size};
    gc_sw status = imported != NULL ? GC_SW_OK : gc_random(card, drawn, curve->key_size);
    if (status == GC_SW_OK) {
        status = gc_sw_of(gc_edwards_public_key(point, private_key, curve));
    }
    if (status == GC_SW_OK && imported != NULL && imported->point.data != NULL &&
        !gc_bytes_equal_var(imported->point, public_key)) {
        status = GC_SW_BAD_PRIVATE_KEY;
    }
    if (status == GC_SW_OK) {
        gc_write_tlv(pair, GC_TAG_POINT, public_key);
        gc_write_tlv(pair, GC_TAG_PRIVATE_KEY, private_key);
    }
    gc_wipe(drawn, sizeof drawn);
    return status == GC_SW_OK && pair->overflowed ? GC_SW_WRONG_LENGTH : status;
}

/* A message that comes in pieces comes twice. The kernel sees to it that it is the same one.
 *
 * A wrong signature beside the right one would give the key away. So the rehearsal signs too, with
 * a signer of its own, and the two signatures must agree. */
static gc_status sign_in_steps(uint8_t *signature, gc_card *card, const gc_object *key,
                               const gc_eddsa_variant *variant, uint32_t step, gc_bytes piece)
{
    const gc_eddsa_key pair = {key->value, key->point};
    gc_eddsa_signer *signer = &card->eddsa[gc_is_rehearsing(card)];
    gc_status status = GC_OK;
    if (step == GC_STEP_START) {
        card->eddsa_handle = key->handle;
        status = gc_eddsa_start(signer, &pair, variant, curve_of(card, key->curve));
    } else if (signer->curve == NULL || card->eddsa_handle != key->handle) {
        status = GC_BAD_DOMAIN;
    } else if (step == GC_STEP_TURN) {
        status = gc_eddsa_turn(signer, &pair, variant);
    }
    if (status == GC_OK) {
        gc_eddsa_update(signer, piece);
        status = step == GC_STEP_FINISH ? gc_eddsa_finish(signature, signer) : GC_OK;
    }
    if (status != GC_OK) {
        gc_wipe(card->eddsa, sizeof card->eddsa);
    }
    return status;
}

static gc_sw sign_input(gc_writer *signature, gc_card *card, const gc_object *key, gc_bytes data)
{
    static const uint8_t tags[] = {GC_TAG_HANDLE,  GC_TAG_INPUT, GC_TAG_CONTEXT,
                                   GC_TAG_OPTIONS, GC_TAG_STEP,  0};
    const gc_edwards *curve = curve_of(card, key->curve);
    uint32_t options = 0, step = 0;
    if (curve == NULL || !gc_tlv_only(data, tags) ||
        !gc_tlv_number(&options, data, GC_TAG_OPTIONS) ||
        (options & ~(uint32_t)GC_OPTION_PREHASHED) || !gc_tlv_number(&step, data, GC_TAG_STEP) ||
        step > GC_STEP_FINISH) {
        return GC_SW_BAD_DATA;
    }
    if (gc_reach_key(card) != GC_SW_OK) {
        return GC_SW_KEY_BARRED;
    }
    const gc_bytes input = gc_tlv_find(data, GC_TAG_INPUT);
    const gc_eddsa_variant variant = {gc_tlv_find(data, GC_TAG_CONTEXT), options != 0};
    const bool ends = step == 0 || step == GC_STEP_FINISH;
    uint8_t *output = gc_write_space(signature, ends ? 2 * curve->key_size : 0);
    if (output == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    const gc_status status = step != 0
                                 ? sign_in_steps(output, card, key, &variant, step, input)
                                 : gc_eddsa_sign(output, &(gc_eddsa_key){key->value, key->point},
                                                 input, &variant, curve);
    if (status == GC_BAD_DOMAIN) {
        return step > GC_STEP_START ? GC_SW_OUT_OF_ORDER : GC_SW_BAD_INPUT;
    }
    return status == GC_BAD_SIGNATURE ? GC_SW_BAD_INPUT : gc_sw_of(status);
}

/* A private key is a multiple of the cofactor, whatever is asked. */
static gc_sw agree(gc_writer *secret, const gc_card *card, const gc_object *key, gc_bytes peer,
                   bool cofactor)
{
    (void)cofactor;
    const gc_edwards *curve = curve_of(card, key->curve);
    if (curve == NULL) {
        return GC_SW_UNKNOWN_CURVE;
    }
    if (gc_reach_key(card) != GC_SW_OK) {
        return GC_SW_KEY_BARRED;
    }
    uint8_t *output = gc_write_space(secret, curve->key_size);
    return output != NULL ? gc_sw_of(gc_edwards_agree(output, key->value, peer, curve))
                          : GC_SW_WRONG_LENGTH;
}

const gc_scheme gc_edwards_scheme = {
    .type = GC_TYPE_EDWARDS,
    .usages = GC_USAGE_SIGN,
    .check = check_edwards,
    .make = make,
    .sign_input = sign_input,
};

const gc_scheme gc_montgomery_scheme = {
    .type = GC_TYPE_MONTGOMERY,
    .usages = GC_USAGE_DERIVE,
    .check = check_montgomery,
    .make = make,
    .agree = agree,
};

/* Checks a curve of DSTU 4145, and calls that scheme's kernels. */
#include "card/core/dstu.h"

#include "card/core/elliptic.h"
#include "card/core/entropy.h"
#include "card/core/status.h"
#include "card/wire/domains.h"
#include "kernels/curves/named.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/dstu4145.h"
#include "kernels/symmetric/gost28147.h"

enum {
    HEDGE_BYTES = 16
};

/* A named curve is spelt out where it has an S-box of its own. */
static gc_sw check(const gc_card *card, gc_curve_choice parameters)
{
    if (parameters.id != 0) {
        bool is_ours = parameters.id >= GC_FIRST_DSTU_CURVE && gc_named_curve_by_id(parameters.id);
        return is_ours ? GC_SW_OK : GC_SW_UNKNOWN_CURVE;
    }
    gc_domain domain;
    gc_bytes sbox = gc_tlv_find(parameters.domain, GC_TAG_SBOX);
    if (!gc_domain_read(&domain, parameters.domain) ||
        (sbox.data != NULL && sbox.size != GC_GOST_SBOX_BYTES) ||
        gc_tlv_find(parameters.domain, GC_TAG_SEED).data != NULL) {
        return GC_SW_BAD_DATA;
    }
    if (parameters.domain.size <= GC_MAX_DOMAIN_BYTES && gc_dstu_curve_by_domain(&domain)) {
        return GC_SW_OK;
    }
    const gc_curve *curve = NULL;
    gc_sw status = gc_curve_validate(card, parameters);
    if (status == GC_SW_OK) {
        status = gc_curve_prepare(&curve, card, parameters);
    }
    return status != GC_SW_OK || gc_dstu_suits(&domain, curve) ? status : GC_SW_BAD_DATA;
}

static gc_sw make(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                  const gc_import_parts *imported)
{
    gc_sw status = gc_elliptic_make(pair, card, parameters, imported);
    if (status == GC_SW_OK) {
        gc_bytes point = gc_tlv_find((gc_bytes){pair->data, pair->size}, GC_TAG_POINT);
        gc_dstu_negate(pair->data + (point.data - pair->data), point.size / 2);
    }
    return status;
}

static gc_bytes entropy_of(const uint8_t *hedge, const gc_signing *request)
{
    return (gc_bytes){hedge, request->deterministic ? 0 : HEDGE_BYTES};
}

/* A wrong signature with the nonce of a right one would give the key away. This takes the key and
 * the digest from where they lie, so that it shares no faulty argument with the signing. */
__attribute__((noinline)) static gc_sw confirm(const uint8_t *signature, const gc_card *card,
                                               const gc_object *key, const gc_signing *request,
                                               const uint8_t *hedge, const gc_curve *curve)
{
    const gc_status status =
        gc_dstu_confirm(signature, key->value, request->digest, entropy_of(hedge, request), curve);
    return status == GC_OK ? gc_curve_confirm(curve, card, key->curve) : gc_sw_of(status);
}

static gc_sw sign_and_confirm(gc_writer *signature, const gc_card *card, const gc_object *key,
                              const gc_signing *request, const uint8_t *hedge,
                              const gc_curve *curve)
{
    uint8_t *out = gc_write_space(signature, 2 * curve->scalar_size);
    if (out == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    const gc_status made =
        gc_dstu_sign(out, key->value, request->digest, entropy_of(hedge, request), curve);
    return made == GC_OK && gc_is_guarded(curve) ? confirm(out, card, key, request, hedge, curve)
                                                 : gc_sw_of(made);
}

/* The nonce is always made with SHA-256, whichever hash the request names. */
static gc_sw sign(gc_writer *signature, const gc_card *card, const gc_object *key,
                  const gc_signing *request)
{
    const gc_curve *curve;
    uint8_t hedge[HEDGE_BYTES];
    gc_sw status = gc_curve_prepare(&curve, card, key->curve);
    if (status == GC_SW_OK && !request->deterministic) {
        status = gc_random(card, hedge, sizeof hedge);
    }
    if (status == GC_SW_OK) {
        status = sign_and_confirm(signature, card, key, request, hedge, curve);
    }
    gc_wipe(hedge, sizeof hedge);
    return status;
}

static gc_sw agree(gc_writer *secret, const gc_card *card, const gc_object *key, gc_bytes peer,
                   bool cofactor)
{
    return gc_elliptic_scheme.agree(secret, card, key, peer, cofactor);
}

const gc_scheme gc_dstu_scheme = {
    .type = GC_TYPE_DSTU4145,
    .usages = GC_USAGE_SIGN | GC_USAGE_DERIVE,
    .is_on_a_curve = true,
    .check = check,
    .make = make,
    .sign = sign,
    .agree = agree,
};

/* Checks a curve of DSTU 4145, and calls that scheme's kernels. */
#include "card/core/dstu.h"

#include "card/core/elliptic.h"
#include "card/core/pairs.h"
#include "card/wire/domains.h"
#include "kernels/curves/named.h"
#include "kernels/schemes/dstu4145.h"
#include "kernels/symmetric/gost28147.h"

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

/* The nonce is always made with SHA-256, whichever hash the request names. */
static gc_status sign_digest(uint8_t *signature, gc_bytes key, gc_bytes digest, gc_hash_id hash,
                             gc_bytes entropy, const gc_curve *curve)
{
    (void)hash;
    return gc_dstu_sign(signature, key, digest, entropy, curve);
}

static gc_status confirm_digest(const uint8_t *signature, gc_bytes key, gc_bytes digest,
                                gc_hash_id hash, gc_bytes entropy, const gc_curve *curve)
{
    (void)hash;
    return gc_dstu_confirm(signature, key, digest, entropy, curve);
}

static gc_sw sign(gc_writer *signature, const gc_card *card, const gc_object *key,
                  gc_signing *request)
{
    static const gc_signer signer = {sign_digest, confirm_digest};
    if (GC_RUNS > 1 && key->type != GC_TYPE_DSTU4145) {
        return GC_SW_FAULT; /* a fault chose the other scheme on curves */
    }
    return gc_sign_on_curve(signature, card, key, request, &signer);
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

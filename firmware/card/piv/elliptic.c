/* ECDSA and ECDH, as PIV encodes them. */
#include "card/piv/elliptic.h"

#include "card/core/curves.h"
#include "card/core/pairs.h"
#include "card/core/rehearsal.h"
#include "card/core/status.h"
#include "card/piv/der.h"
#include "card/piv/protocol.h"
#include "card/piv/template.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/agreement.h"
#include "kernels/schemes/ecdsa.h"
#include "kernels/schemes/keys.h"

enum {
    TAG_PRIVATE_KEY = 0x06,
    MAX_DIGEST_BYTES = 64,
};

/* Their numbers in kernels/curves/curves.toml */
enum {
    SECP256R1 = 43,
    SECP384R1 = 44,
};

static gc_sw make(gc_piv_pair *pair, const gc_card *card, const gc_piv_algorithm *algorithm,
                  gc_bytes given)
{
    const gc_curve *curve;
    const gc_sw status = gc_prepare_named(&curve, card, algorithm->parameter);
    if (status != GC_SW_OK) {
        return status;
    }
    pair->private_size = curve->scalar_size;
    if (given.data == NULL) {
        return gc_generate_pair(pair->private_key, pair->public_key, card, curve);
    }
    const gc_bytes scalar = gc_tlv_find(given, TAG_PRIVATE_KEY);
    if (scalar.size != curve->scalar_size) {
        return GC_SW_BAD_DATA;
    }
    gc_copy(pair->private_key, scalar.data, scalar.size);
    return gc_sw_of(
        gc_key_public(pair->public_key, (gc_bytes){pair->private_key, scalar.size}, curve));
}

__attribute__((noinline)) static void encode(gc_writer *result, const gc_bytes *signature)
{
    const size_t start = result->size, size = signature->size / 2;
    gc_der_write_integer_var(result, (gc_bytes){signature->data, size});
    gc_der_write_integer_var(result, (gc_bytes){signature->data + size, size});
    gc_write_enclose(result, GC_DER_SEQUENCE, start);
}

/* A fault in the encoding could send the stack in place of a signature. */
__attribute__((noinline)) static bool is_encoded(const gc_writer *result, size_t start,
                                                 const gc_bytes *signature)
{
    uint8_t bytes[GC_MAX_SIGNATURE_BYTES];
    gc_writer again = {bytes, 0, sizeof bytes, false};
    encode(&again, signature);
    return result->overflowed || (result->size - start == again.size &&
                                  gc_equal(result->data + start, bytes, again.size));
}

static gc_sw sign(gc_writer *result, const gc_card *card, const gc_piv_key *key,
                  gc_piv_challenge *digest)
{
    uint8_t halves[GC_MAX_SIGNATURE_BYTES];
    gc_writer signature = {halves, 0, sizeof halves, false};
    gc_object pair = {.value = key->private_key, .curve.id = key->algorithm->parameter};
    gc_signing request = {.digest = digest->data,
                          .hash = key->algorithm->number == GC_PIV_P256 ? GC_SHA256 : GC_SHA384};
    const gc_sw status = gc_sign_on_curve(&signature, card, &pair, &request, &gc_ecdsa_signer);
    if (status != GC_SW_OK) {
        return status;
    }
    const size_t start = result->size;
    (void)start; /* only a chip checks the encoding */
    encode(result, &request.signature);
    digest->answered_by = key;
    const bool is_sound =
        GC_RUNS == 1 || (request.signed_by == &pair &&
                         gc_is_same_span(request.signature, (gc_bytes){halves, signature.size}) &&
                         gc_is_same_span(request.digest, digest->data) &&
                         gc_is_same_span(pair.value, key->private_key) &&
                         pair.curve.id == key->algorithm->parameter &&
                         is_encoded(result, start, &request.signature));
    return is_sound ? GC_SW_OK : GC_SW_FAULT;
}

static gc_sw agree(gc_writer *result, const gc_card *card, const gc_piv_key *key, gc_bytes peer)
{
    const gc_curve *curve;
    const gc_sw status = gc_prepare_named(&curve, card, key->algorithm->parameter);
    if (status != GC_SW_OK) {
        return status;
    }
    uint8_t *secret = gc_write_space(result, curve->field.size);
    return secret != NULL ? gc_sw_of(gc_ecdh(secret, key->private_key, peer, false, curve))
                          : GC_SW_WRONG_LENGTH;
}

static gc_sw sign_body(gc_writer *signature, const gc_card *card, const gc_piv_key *key,
                       gc_bytes body)
{
    uint8_t digest[GC_PIV_DIGEST_BYTES];
    gc_piv_digest(digest, body);
    return sign(signature, card, key, &(gc_piv_challenge){.data = {digest, sizeof digest}});
}

static const gc_piv_kind kind = {
    .import_tags = GC_PIV_IMPORT_TAGS(TAG_PRIVATE_KEY),
    .make = make,
    .answer = sign,
    .agree = agree,
    .write_members = gc_piv_write_point,
    .write_key_bits = gc_write_bytes,
    .sign_body = sign_body,
    .signature_identifier = GC_PIV_TEXT("\x06\x08\x2A\x86\x48\xCE\x3D\x04\x03\x02"),
};

#define ON_CURVE(its_number, curve, bytes, identifier)                                             \
    {                                                                                              \
        .number = (its_number),                                                                    \
        .store_version = GC_STORE_FIRST_VERSION,                                                   \
        .parameter = (curve),                                                                      \
        .public_size = 1 + 2 * (bytes),                                                            \
        .least_challenge = 1,                                                                      \
        .most_challenge = MAX_DIGEST_BYTES,                                                        \
        .key_identifier = GC_PIV_TEXT("\x06\x07\x2A\x86\x48\xCE\x3D\x02\x01" identifier),          \
        .kind = &kind,                                                                             \
    }

const gc_piv_algorithm gc_piv_p256 =
    ON_CURVE(GC_PIV_P256, SECP256R1, 32, "\x06\x08\x2A\x86\x48\xCE\x3D\x03\x01\x07");
const gc_piv_algorithm gc_piv_p384 =
    ON_CURVE(GC_PIV_P384, SECP384R1, 48, "\x06\x05\x2B\x81\x04\x00\x22");

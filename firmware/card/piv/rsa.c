/* RSA as PIV has it: the host pads, and the card raises to the power. */
#include "card/piv/rsa.h"

#include "card/core/rehearsal.h"
#include "card/piv/der.h"
#include "card/piv/protocol.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/rsa.h"
#include "kernels/schemes/rsa_crt.h"
#include "kernels/schemes/rsa_keys.h"

enum {
    TAG_P = 0x01,
    TAG_Q = 0x02,
    TAG_DP = 0x03,
    TAG_DQ = 0x04,
    TAG_Q_INVERSE = 0x05,
    TAG_MODULUS = 0x81,
    TAG_EXPONENT = 0x82,
};

static gc_sw status_of(gc_rsa_status status)
{
    if (status == GC_RSA_OK) {
        return GC_SW_OK;
    }
    return status == GC_RSA_FAULT ? GC_SW_FAULT : GC_SW_BAD_DATA;
}

static gc_rsa_status generate(gc_piv_pair *pair, size_t bits, const uint8_t *seed,
                              const gc_big_engine *engine)
{
    gc_drbg drbg;
    gc_drbg_init(&drbg, gc_hash_algorithm_of(GC_SHA512), &(gc_bytes){seed, GC_RSA_SEED_BYTES}, 1);
    const gc_rsa_status status =
        gc_rsa_generate(pair->private_key, &pair->private_size, pair->public_key, bits,
                        GC_RSA_USUAL_EXPONENT, &drbg, engine);
    gc_wipe(&drbg, sizeof drbg);
    return status;
}

static gc_sw make(gc_piv_pair *pair, const gc_card *card, const gc_piv_algorithm *algorithm,
                  gc_bytes given)
{
    const gc_big_engine *engine = card->port->big_engine;
    uint8_t seed[GC_RSA_SEED_BYTES];
    gc_sw status = gc_draw_seed(card, seed, sizeof seed);
    if (status == GC_SW_OK && given.data == NULL) {
        status = status_of(generate(pair, algorithm->parameter, seed, engine));
    } else if (status == GC_SW_OK) {
        const gc_rsa_private_numbers numbers = {
            .p = gc_tlv_find(given, TAG_P),
            .q = gc_tlv_find(given, TAG_Q),
            .dp = gc_tlv_find(given, TAG_DP),
            .dq = gc_tlv_find(given, TAG_DQ),
            .q_inverse = gc_tlv_find(given, TAG_Q_INVERSE),
        };
        status =
            status_of(gc_rsa_import_crt(pair->private_key, &pair->private_size, pair->public_key,
                                        algorithm->parameter, &numbers, seed, engine));
    }
    gc_wipe(seed, sizeof seed);
    return status;
}

static gc_sw sign(gc_writer *result, const gc_card *card, const gc_piv_key *key, gc_bytes input,
                  const gc_rsa_padding *padding)
{
    const gc_rsa_public_key public_key = {key->public_key, GC_RSA_USUAL_EXPONENT};
    uint8_t seed[GC_RSA_SEED_BYTES];
    gc_sw status = gc_draw_seed(card, seed, sizeof seed);
    if (status == GC_SW_OK) {
        uint8_t *output = gc_write_space(result, public_key.n.size);
        status = output != NULL ? status_of(gc_rsa_sign(output, input, padding, key->private_key,
                                                        &public_key, seed, card->port->big_engine))
                                : GC_SW_WRONG_LENGTH;
    }
    gc_wipe(seed, sizeof seed);
    return status;
}

static const gc_rsa_padding NO_PADDING = {.kind = GC_RSA_RAW};

__attribute__((noinline)) static bool verifies(const gc_writer *result, const gc_card *card,
                                               const gc_piv_key *key, const gc_piv_challenge *block)
{
    const gc_rsa_public_key public_key = {key->public_key, GC_RSA_USUAL_EXPONENT};
    return gc_rsa_verify_var((gc_bytes){result->data, result->size}, block->data, &NO_PADDING,
                             &public_key, card->port->big_engine) == GC_RSA_OK;
}

static gc_sw answer(gc_writer *result, const gc_card *card, const gc_piv_key *key,
                    gc_piv_challenge *block)
{
    const gc_sw status = sign(result, card, key, block->data, &NO_PADDING);
    const bool must_check = GC_RUNS > 1 && status == GC_SW_OK;
    block->answered_by = key;
    return must_check && !verifies(result, card, key, block) ? GC_SW_FAULT : status;
}

static gc_sw sign_body(gc_writer *signature, const gc_card *card, const gc_piv_key *key,
                       gc_bytes body)
{
    uint8_t digest[GC_PIV_DIGEST_BYTES];
    gc_piv_digest(digest, body);
    return sign(signature, card, key, (gc_bytes){digest, sizeof digest},
                &(gc_rsa_padding){.kind = GC_RSA_PKCS1, .hash = GC_SHA256});
}

static void write_members(gc_writer *writer, gc_bytes modulus)
{
    gc_write_tlv(writer, TAG_MODULUS, modulus);
    gc_write_tlv(writer, TAG_EXPONENT, GC_RSA_USUAL_EXPONENT);
}

static void write_key_bits(gc_writer *writer, gc_bytes modulus)
{
    const size_t start = writer->size;
    gc_der_write_integer_var(writer, modulus);
    gc_der_write_integer_var(writer, GC_RSA_USUAL_EXPONENT);
    gc_write_enclose(writer, GC_DER_SEQUENCE, start);
}

#define PKCS1_IDENTIFIER(arc) GC_PIV_TEXT("\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x01" arc "\x05\x00")

static const gc_piv_kind kind = {
    .import_tags = GC_PIV_IMPORT_TAGS(TAG_P, TAG_Q, TAG_DP, TAG_DQ, TAG_Q_INVERSE),
    .make = make,
    .answer = answer,
    .write_members = write_members,
    .write_key_bits = write_key_bits,
    .sign_body = sign_body,
    .signature_identifier = PKCS1_IDENTIFIER("\x0B"),
};

#define OF_BITS(its_number, bits)                                                                  \
    {                                                                                              \
        .number = (its_number),                                                                    \
        .store_version = GC_STORE_PIV_VERSION,                                                     \
        .parameter = (bits),                                                                       \
        .public_size = (bits) / 8,                                                                 \
        .least_challenge = (bits) / 8,                                                             \
        .most_challenge = (bits) / 8,                                                              \
        .key_identifier = PKCS1_IDENTIFIER("\x01"),                                                \
        .kind = &kind,                                                                             \
    }

const gc_piv_algorithm gc_piv_rsa1024 = OF_BITS(GC_PIV_RSA1024, 1024);
const gc_piv_algorithm gc_piv_rsa2048 = OF_BITS(GC_PIV_RSA2048, 2048);
const gc_piv_algorithm gc_piv_rsa3072 = OF_BITS(GC_PIV_RSA3072, 3072);
const gc_piv_algorithm gc_piv_rsa4096 = OF_BITS(GC_PIV_RSA4096, 4096);

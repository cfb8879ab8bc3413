/* Reads a command's padding, gives the kernels fresh entropy, and wipes it. */
#include "card/core/rsa.h"

#include "card/core/rehearsal.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/rsa.h"
#include "kernels/schemes/rsa_keys.h"
#include "kernels/schemes/rsa_layout.h"

enum {
    /* Of RESTORE, beside the pair: two labels, an ID, tags, and the wrappings. */
    RESTORE_OVERHEAD_BYTES = 512,
    INTEGER = 0x02,
};

static gc_sw status_of(gc_rsa_status status)
{
    switch (status) {
    case GC_RSA_OK:
        return GC_SW_OK;
    case GC_RSA_BAD_MODULUS:
    case GC_RSA_BAD_EXPONENT:
    case GC_RSA_BAD_KEY:
        return GC_SW_BAD_PRIVATE_KEY;
    case GC_RSA_BAD_PADDING:
        return GC_SW_BAD_PADDING;
    case GC_RSA_BAD_LENGTH:
    case GC_RSA_OUT_OF_RANGE:
        return GC_SW_BAD_INPUT;
    case GC_RSA_BAD_CIPHERTEXT:
        return GC_SW_NOT_AUTHENTIC;
    default:
        return GC_SW_FAULT;
    }
}

/* RESTORE has the pair in the buffer twice. A key that could not come back is not made. */
static gc_sw check(const gc_card *card, gc_curve_choice parameters)
{
    if (parameters.id < GC_RSA_MIN_BITS || parameters.id > GC_RSA_MAX_BITS) {
        return GC_SW_UNKNOWN_CURVE;
    }
    const size_t pair = GC_RSA_BYTES((size_t)parameters.id) * 9 / 2 + GC_RSA_MAX_EXPONENT_BYTES;
    return 2 * pair + RESTORE_OVERHEAD_BYTES <= card->port->buffer_bytes ? GC_SW_OK
                                                                         : GC_SW_UNKNOWN_CURVE;
}

static gc_sw write_pair(gc_writer *pair, const gc_rsa_public_key *key, gc_bytes private_key)
{
    const gc_bytes e = gc_rsa_trimmed_var(key->e);
    gc_write_header(pair, GC_TAG_POINT, key->n.size + e.size);
    gc_write_bytes(pair, key->n);
    gc_write_bytes(pair, e);
    gc_write_tlv(pair, GC_TAG_PRIVATE_KEY, private_key);
    return pair->overflowed ? GC_SW_WRONG_LENGTH : GC_SW_OK;
}

static gc_sw generate(gc_writer *pair, const gc_card *card, gc_curve_choice parameters, gc_bytes e)
{
    uint8_t seed[GC_RSA_SEED_BYTES], n[GC_RSA_MAX_BYTES], private_key[GC_RSA_MAX_PRIVATE_BYTES];
    size_t size = 0;
    gc_drbg drbg;
    gc_sw status = gc_draw_seed(card, seed, sizeof seed);
    if (status == GC_SW_OK) {
        gc_drbg_init(&drbg, gc_hash_algorithm_of(GC_SHA512), &(gc_bytes){seed, sizeof seed}, 1);
        status = status_of(gc_rsa_generate(private_key, &size, n, parameters.id, e, &drbg,
                                           card->port->big_engine));
    }
    if (status == GC_SW_OK) {
        const gc_rsa_public_key key = {{n, GC_RSA_BYTES((size_t)parameters.id)}, e};
        status = write_pair(pair, &key, (gc_bytes){private_key, size});
    }
    gc_wipe(seed, sizeof seed);
    gc_wipe(&drbg, sizeof drbg);
    gc_wipe(private_key, sizeof private_key);
    return status;
}

/* INTEGERs, in the order of RSAPrivateKey from d on. All but d may be left out. */
static bool read_numbers(gc_rsa_private_numbers *numbers, gc_bytes rest)
{
    gc_bytes *const members[] = {&numbers->d,  &numbers->p,  &numbers->q,
                                 &numbers->dp, &numbers->dq, &numbers->q_inverse};
    uint32_t tag = INTEGER;
    for (size_t i = 0; i < sizeof members / sizeof *members && tag == INTEGER; i++) {
        gc_tlv_next(&rest, &tag, members[i]);
    }
    return tag == INTEGER && rest.size == 0;
}

/* A backup has the string that the store keeps, whose first byte is below that of an INTEGER. */
static gc_sw import(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                    const gc_import_parts *given)
{
    const gc_rsa_public_key key =
        gc_rsa_public_key_of(&(gc_object){.curve = parameters, .point = given->point});
    gc_bytes kept = given->private_key;
    if (gc_rsa_bits_var(key.n) != parameters.id || kept.size == 0) {
        return GC_SW_BAD_PRIVATE_KEY;
    }
    uint8_t seed[GC_RSA_SEED_BYTES], made[GC_RSA_MAX_PRIVATE_BYTES];
    const gc_big_engine *engine = card->port->big_engine;
    gc_rsa_private_numbers numbers = {0};
    gc_sw status = gc_draw_seed(card, seed, sizeof seed);
    if (status == GC_SW_OK && kept.data[0] != INTEGER) {
        status = status_of(gc_rsa_check_pair(kept, &key, seed, engine));
    } else if (status == GC_SW_OK && read_numbers(&numbers, kept)) {
        kept.data = made;
        status = status_of(gc_rsa_import(made, &kept.size, &numbers, &key, seed, engine));
    } else if (status == GC_SW_OK) {
        status = GC_SW_BAD_PRIVATE_KEY;
    }
    status = status == GC_SW_OK ? write_pair(pair, &key, kept) : status;
    gc_wipe(seed, sizeof seed);
    gc_wipe(made, sizeof made);
    return status;
}

static gc_sw make(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                  const gc_import_parts *imported)
{
    static const uint8_t usual[] = {1, 0, 1};
    return imported != NULL ? import(pair, card, parameters, imported)
                            : generate(pair, card, parameters, (gc_bytes){usual, sizeof usual});
}

static bool read_padding(gc_rsa_padding *padding, gc_bytes data)
{
    uint32_t kind = UINT32_MAX, hash = 0, mask_hash = 0, salt_size = 0;
    const bool valid = gc_tlv_number(&kind, data, GC_TAG_PADDING) && kind <= GC_RSA_OAEP &&
                       gc_tlv_number(&hash, data, GC_TAG_HASH) &&
                       gc_tlv_number(&mask_hash, data, GC_TAG_MASK_HASH) &&
                       gc_tlv_number(&salt_size, data, GC_TAG_SALT_SIZE) &&
                       salt_size <= GC_RSA_MAX_BYTES &&
                       gc_tlv_find(data, GC_TAG_OPTIONS).data == NULL &&
                       gc_tlv_find(data, GC_TAG_STEP).data == NULL;
    if (valid) {
        *padding = (gc_rsa_padding){(gc_rsa_padding_kind)kind, hash, mask_hash, (int)salt_size,
                                    gc_tlv_find(data, GC_TAG_CONTEXT)};
    }
    return valid;
}

static gc_sw operate(gc_writer *result, const gc_card *card, const gc_object *key, gc_bytes data,
                     bool decrypts)
{
    const gc_rsa_public_key public_key = gc_rsa_public_key_of(key);
    const gc_bytes input = gc_tlv_find(data, GC_TAG_INPUT);
    const gc_big_engine *engine = card->port->big_engine;
    gc_rsa_padding padding;
    if (!read_padding(&padding, data)) {
        return GC_SW_BAD_DATA;
    }
    const size_t start = result->size;
    size_t size = public_key.n.size;
    uint8_t *output = gc_write_space(result, size), seed[GC_RSA_SEED_BYTES];
    gc_sw status = output != NULL ? gc_draw_seed(card, seed, sizeof seed) : GC_SW_WRONG_LENGTH;
    if (status == GC_SW_OK && decrypts) {
        status = status_of(
            gc_rsa_decrypt(output, &size, input, &padding, key->value, &public_key, seed, engine));
    } else if (status == GC_SW_OK) {
        status =
            status_of(gc_rsa_sign(output, input, &padding, key->value, &public_key, seed, engine));
    }
    gc_wipe(seed, sizeof seed);
    result->size = start + (status == GC_SW_OK ? size : 0);
    return status;
}

static gc_sw sign_input(gc_writer *signature, gc_card *card, const gc_object *key, gc_bytes data)
{
    return operate(signature, card, key, data, false);
}

static bool verifies(gc_bytes signature, const gc_card *card, const gc_object *key, gc_bytes data)
{
    const gc_rsa_public_key public_key = gc_rsa_public_key_of(key);
    gc_rsa_padding padding;
    return read_padding(&padding, data) &&
           gc_rsa_verify_var(signature, gc_tlv_find(data, GC_TAG_INPUT), &padding, &public_key,
                             card->port->big_engine) == GC_RSA_OK;
}

static gc_sw decrypt(gc_writer *message, const gc_card *card, const gc_object *key, gc_bytes data)
{
    return operate(message, card, key, data, true);
}

const gc_scheme gc_rsa_scheme = {
    .type = GC_TYPE_RSA,
    .usages = GC_USAGE_SIGN | GC_USAGE_DECRYPT,
    .check = check,
    .make = make,
    .generate_for_exponent = generate,
    .sign_input = sign_input,
    .verifies = GC_RUNS > 1 ? verifies : NULL,
    .decrypt = decrypt,
};

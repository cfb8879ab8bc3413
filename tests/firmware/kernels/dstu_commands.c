/* The driver's commands for DSTU 4145, and for the hashes and ciphers that go with it. */
#include "driver.h"
#include "kernels/fast/kupyna_vector.h"
#include "kernels/schemes/dstu4145.h"
#include "kernels/schemes/dstu_kek.h"
#include "kernels/symmetric/gost_modes.h"
#include "kernels/symmetric/kalyna.h"

static uint8_t output[GC_MAX_POINT_BYTES];

static gc_status run_public(void)
{
    const gc_status status = gc_dstu_public(output, argument[0], current_curve);
    return put_if(status, output, gc_point_size(current_curve));
}

static gc_status run_sign(void)
{
    const gc_status status =
        gc_dstu_sign(output, argument[0], argument[1], argument[2], current_curve);
    return put_if(status, output, 2 * current_curve->scalar_size);
}

static gc_status run_sign_with_nonce(void)
{
    const gc_number d = integer(0), e = integer(1);
    const gc_status status = gc_dstu_sign_with_nonce(output, &d, &e, argument[2], current_curve);
    return put_if(status, output, 2 * current_curve->scalar_size);
}

static gc_status run_verify(void)
{
    gc_point key;
    const gc_status status = gc_point_validate_var(&key, argument[1], current_curve);
    return status == GC_OK ? gc_dstu_verify_var(argument[0], &key, argument[2], current_curve)
                           : status;
}

static gc_status run_compress(void)
{
    const gc_status status = gc_dstu_compress_var(output, argument[0], current_curve);
    return put_if(status, output, current_curve->field.size);
}

static gc_status run_expand(void)
{
    const gc_status status = gc_dstu_expand_var(output, argument[0], current_curve);
    return put_if(status, output, gc_point_size(current_curve));
}

static gc_status run_kek(void)
{
    gc_dstu_kek(output, argument[0], argument[1], (gc_dstu_hash_id)small(2), false);
    return put_if(GC_OK, output, GC_DSTU_KEK_BYTES);
}

/* The hash, whether to use vectors, the S-box, and the message in pieces. */
static gc_status run_hash(void)
{
    gc_dstu_hash hash;
    (small(1) ? gc_fast_dstu_hash_init : gc_dstu_hash_init)(&hash, (gc_dstu_hash_id)small(0),
                                                            argument[2].data);
    const size_t size = hash.digest_size;
    for (size_t i = 3; i < MAX_ARGUMENTS; i++) {
        gc_dstu_hash_update(&hash, argument[i].data, argument[i].size);
    }
    gc_dstu_hash_final(output, &hash);
    return put_if(GC_OK, output, size);
}

/* The rest take a key, a message that they work on in place, whether to decrypt, an IV and an
 * S-box. A stream gets the message in two pieces. */
static gc_gost keyed(void)
{
    gc_gost cipher;
    gc_gost_init(&cipher, argument[0].data, argument[4].data);
    return cipher;
}

static uint8_t *message(void)
{
    return (uint8_t *)argument[1].data;
}

static gc_status run_ecb(void)
{
    const gc_gost cipher = keyed();
    gc_gost_ecb(message(), argument[1].size, small(2), &cipher);
    return put_if(GC_OK, message(), argument[1].size);
}

static gc_status run_cfb(void)
{
    const gc_gost cipher = keyed();
    const size_t size = argument[1].size, cut = size / 3;
    gc_gost_stream stream;
    gc_gost_start(&stream, argument[3].data, &cipher);
    gc_gost_cfb(message(), cut, small(2), &stream, &cipher);
    gc_gost_cfb(message() + cut, size - cut, small(2), &stream, &cipher);
    return put_if(GC_OK, message(), size);
}

static gc_status run_counter(void)
{
    const gc_gost cipher = keyed();
    const size_t size = argument[1].size, cut = size / 3;
    gc_gost_stream stream;
    gc_gost_start(&stream, argument[3].data, &cipher);
    gc_gost_counter(message(), cut, &stream, &cipher);
    gc_gost_counter(message() + cut, size - cut, &stream, &cipher);
    return put_if(GC_OK, message(), size);
}

static gc_status run_mac(void)
{
    const gc_gost cipher = keyed();
    const size_t size = argument[1].size, cut = size / 3;
    gc_gost_stream stream = {0};
    gc_gost_mac_update(&stream, message(), cut, &cipher);
    gc_gost_mac_update(&stream, message() + cut, size - cut, &cipher);
    gc_gost_mac_final(output, &stream, &cipher);
    return put_if(GC_OK, output, GC_GOST_MAC_BYTES);
}

static gc_status run_wrap(void)
{
    const gc_gost cipher = keyed();
    if (small(2)) {
        const bool is_right = gc_gost_unwrap(output, message(), &cipher);
        return put_if(is_right ? GC_OK : GC_BAD_ENCODING, output, GC_GOST_KEY_BYTES);
    }
    gc_gost_wrap(output, message(), argument[3].data, &cipher);
    return put_if(GC_OK, output, GC_GOST_WRAPPED_BYTES);
}

static gc_status run_kalyna(void)
{
    gc_kalyna cipher;
    gc_kalyna_init(&cipher, argument[0].data);
    (small(2) ? gc_kalyna_decrypt : gc_kalyna_encrypt)(message(), &cipher);
    return put_if(GC_OK, message(), GC_KALYNA_BYTES);
}

const command dstu_commands[] = {
    {"dstu-public", run_public},
    {"dstu-sign", run_sign},
    {"dstu-sign-with-nonce", run_sign_with_nonce},
    {"dstu-verify", run_verify},
    {"dstu-compress", run_compress},
    {"dstu-expand", run_expand},
    {"dstu-kek", run_kek},
    {"dstu-hash", run_hash},
    {"gost-ecb", run_ecb},
    {"gost-cfb", run_cfb},
    {"gost-counter", run_counter},
    {"gost-mac", run_mac},
    {"gost-wrap", run_wrap},
    {"kalyna", run_kalyna},
    {NULL, NULL},
};

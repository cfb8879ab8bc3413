/* Runs GOST 28147 over messages. */
#include "kernels/symmetric/gost_modes.h"

#include "kernels/numbers/secret.h"
#include "kernels/symmetric/little_endian.h"

enum {
    BLOCK = GC_GOST_BLOCK_BYTES
};

static const uint8_t WRAP_IV[BLOCK] = {0x4A, 0xDD, 0xA2, 0x2C, 0x79, 0xE8, 0x21, 0x05};

void gc_gost_ecb(uint8_t *data, size_t size, bool decrypt, const gc_gost *cipher)
{
    for (size_t done = 0; size - done >= BLOCK; done += BLOCK) {
        (decrypt ? gc_gost_decrypt : gc_gost_encrypt)(data + done, cipher);
    }
}

void gc_gost_start(gc_gost_stream *stream, const uint8_t iv[GC_GOST_BLOCK_BYTES],
                   const gc_gost *cipher)
{
    gc_copy(stream->block, iv, BLOCK);
    gc_copy(stream->counter, iv, BLOCK);
    gc_gost_encrypt(stream->counter, cipher);
    stream->used = BLOCK;
}

void gc_gost_cfb(uint8_t *data, size_t size, bool decrypt, gc_gost_stream *stream,
                 const gc_gost *cipher)
{
    for (size_t i = 0; i < size; i++) {
        if (stream->used == BLOCK) {
            gc_gost_encrypt(stream->block, cipher);
            stream->used = 0;
        }
        const uint8_t input = data[i];
        data[i] ^= stream->block[stream->used];
        stream->block[stream->used++] = decrypt ? input : data[i];
    }
}

/* The low word counts modulo 2^32, and the high one modulo 2^32 - 1. */
static void count(uint8_t counter[BLOCK])
{
    const uint64_t high = (uint64_t)gc_load32_le(counter + 4) + 0x01010104;
    gc_store32_le(counter, gc_load32_le(counter) + 0x01010101);
    gc_store32_le(counter + 4, (uint32_t)(high + (high >> 32)));
}

void gc_gost_counter(uint8_t *data, size_t size, gc_gost_stream *stream, const gc_gost *cipher)
{
    for (size_t i = 0; i < size; i++) {
        if (stream->used == BLOCK) {
            count(stream->counter);
            gc_copy(stream->block, stream->counter, BLOCK);
            gc_gost_encrypt(stream->block, cipher);
            stream->used = 0;
        }
        data[i] ^= stream->block[stream->used++];
    }
}

void gc_gost_mac_update(gc_gost_stream *stream, const uint8_t *data, size_t size,
                        const gc_gost *cipher)
{
    for (size_t i = 0; i < size; i++) {
        if (stream->used == BLOCK) {
            gc_gost_stir(stream->block, cipher);
            stream->used = 0;
        }
        stream->block[stream->used++] ^= data[i];
    }
}

void gc_gost_mac_final(uint8_t tag[GC_GOST_MAC_BYTES], gc_gost_stream *stream,
                       const gc_gost *cipher)
{
    gc_gost_stir(stream->block, cipher);
    gc_copy(tag, stream->block, GC_GOST_MAC_BYTES);
    gc_wipe(stream, sizeof *stream);
}

static void mac_of_key(uint8_t *tag, const uint8_t *key, const gc_gost *cipher)
{
    gc_gost_stream stream = {0};
    gc_gost_mac_update(&stream, key, GC_GOST_KEY_BYTES, cipher);
    gc_gost_mac_final(tag, &stream, cipher);
}

static void whole_cfb(uint8_t *data, size_t size, bool decrypt, const uint8_t *iv,
                      const gc_gost *cipher)
{
    gc_gost_stream stream;
    gc_gost_start(&stream, iv, cipher);
    gc_gost_cfb(data, size, decrypt, &stream, cipher);
    gc_wipe(&stream, sizeof stream);
}

void gc_gost_wrap(uint8_t wrapped[GC_GOST_WRAPPED_BYTES], const uint8_t key[GC_GOST_KEY_BYTES],
                  const uint8_t iv[GC_GOST_BLOCK_BYTES], const gc_gost *cipher)
{
    gc_copy(wrapped, iv, BLOCK);
    gc_copy(wrapped + BLOCK, key, GC_GOST_KEY_BYTES);
    mac_of_key(wrapped + BLOCK + GC_GOST_KEY_BYTES, key, cipher);
    whole_cfb(wrapped + BLOCK, GC_GOST_WRAPPED_BYTES - BLOCK, false, iv, cipher);
    gc_reverse(wrapped, GC_GOST_WRAPPED_BYTES);
    whole_cfb(wrapped, GC_GOST_WRAPPED_BYTES, false, WRAP_IV, cipher);
    GC_DECLASSIFY(wrapped, GC_GOST_WRAPPED_BYTES);
}

bool gc_gost_unwrap(uint8_t key[GC_GOST_KEY_BYTES], const uint8_t wrapped[GC_GOST_WRAPPED_BYTES],
                    const gc_gost *cipher)
{
    uint8_t plain[GC_GOST_WRAPPED_BYTES], tag[GC_GOST_MAC_BYTES];
    gc_copy(plain, wrapped, sizeof plain);
    whole_cfb(plain, sizeof plain, true, WRAP_IV, cipher);
    gc_reverse(plain, sizeof plain);
    whole_cfb(plain + BLOCK, sizeof plain - BLOCK, true, plain, cipher);
    mac_of_key(tag, plain + BLOCK, cipher);
    const bool is_right = gc_equal(tag, plain + BLOCK + GC_GOST_KEY_BYTES, sizeof tag);
    if (is_right) {
        gc_copy(key, plain + BLOCK, GC_GOST_KEY_BYTES);
    }
    gc_wipe(plain, sizeof plain);
    gc_wipe(tag, sizeof tag);
    return is_right;
}

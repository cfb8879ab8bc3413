/* GOST 28147's Feistel network. */
#include "kernels/symmetric/gost28147.h"

#include <stdbool.h>

#include "kernels/symmetric/little_endian.h"

const uint8_t gc_gost_usual_sbox[GC_GOST_SBOX_BYTES] = {
    0xA9, 0xD6, 0xEB, 0x45, 0xF1, 0x3C, 0x70, 0x82, 0x80, 0xC4, 0x96, 0x7B, 0x23, 0x1F, 0x5E, 0xAD,
    0xF6, 0x58, 0xEB, 0xA4, 0xC0, 0x37, 0x29, 0x1D, 0x38, 0xD9, 0x6B, 0xF0, 0x25, 0xCA, 0x4E, 0x17,
    0xF8, 0xE9, 0x72, 0x0D, 0xC6, 0x15, 0xB4, 0x3A, 0x28, 0x97, 0x5F, 0x0B, 0xC1, 0xDE, 0xA3, 0x64,
    0x38, 0xB5, 0x64, 0xEA, 0x2C, 0x17, 0x9F, 0xD0, 0x12, 0x3E, 0x6D, 0xB8, 0xFA, 0xC5, 0x79, 0x04,
};

void gc_gost_sbox_init(gc_gost_sbox *sbox, const uint8_t *packed)
{
    packed = packed ? packed : gc_gost_usual_sbox;
    for (size_t input = 0; input < 16; input++) {
        uint32_t image = 0;
        for (size_t row = 0; row < 8; row++) {
            const uint32_t pair = packed[8 * row + input / 2];
            image |= (input % 2 ? pair & 15 : pair >> 4) << 4 * row;
        }
        sbox->term[input] = image;
    }
    /* Moebius's transform turns a table of values into coefficients. */
    for (size_t bit = 1; bit < 16; bit *= 2) {
        for (size_t i = bit; i < 16; i = (i + 1) | bit) {
            sbox->term[i] ^= sbox->term[i ^ bit];
        }
    }
}

void gc_gost_init(gc_gost *cipher, const uint8_t key[GC_GOST_KEY_BYTES], const uint8_t *packed)
{
    gc_gost_sbox_init(&cipher->sbox, packed);
    for (size_t i = 0; i < 8; i++) {
        cipher->key[i] = gc_load32_le(key + 4 * i);
    }
}

/* The last round of the whole cipher does not swap the halves. */
static void run(uint8_t *block, size_t rounds, bool backwards, const gc_gost *cipher)
{
    uint32_t u = gc_load32_le(block), v = gc_load32_le(block + 4);
    for (size_t i = 0; i < rounds; i++) {
        const uint32_t key = cipher->key[gc_gost_key_index(backwards ? rounds - 1 - i : i)];
        const uint32_t next = v ^ gc_gost_round(u + key, &cipher->sbox);
        v = u;
        u = next;
    }
    gc_store32_le(block + (rounds == GC_GOST_ROUNDS ? 4 : 0), u);
    gc_store32_le(block + (rounds == GC_GOST_ROUNDS ? 0 : 4), v);
}

void gc_gost_encrypt(uint8_t block[GC_GOST_BLOCK_BYTES], const gc_gost *cipher)
{
    run(block, GC_GOST_ROUNDS, false, cipher);
}

void gc_gost_decrypt(uint8_t block[GC_GOST_BLOCK_BYTES], const gc_gost *cipher)
{
    run(block, GC_GOST_ROUNDS, true, cipher);
}

void gc_gost_stir(uint8_t block[GC_GOST_BLOCK_BYTES], const gc_gost *cipher)
{
    run(block, GC_GOST_ROUNDS / 2, false, cipher);
}

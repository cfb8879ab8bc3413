/* The block cipher GOST 28147 (DSTU 9311), with any S-box.
 *
 * No branch or address depends on the key, the data or the S-box.
 */
#ifndef GC_KERNELS_SYMMETRIC_GOST28147_H
#define GC_KERNELS_SYMMETRIC_GOST28147_H

#include <stddef.h>
#include <stdint.h>

enum {
    GC_GOST_KEY_BYTES = 32,
    GC_GOST_BLOCK_BYTES = 8,
    GC_GOST_SBOX_BYTES = 64,
    GC_GOST_ROUNDS = 32,
};

/* A packed S-box has 8 rows of 8 bytes. The hex digits of a row are its outputs for 0 to 15, and
 * row 0 serves a word's lowest nibble. This is number 1, which a key that names none has. */
extern const uint8_t gc_gost_usual_sbox[GC_GOST_SBOX_BYTES];

/* All eight rows as polynomials in a nibble's bits. Term i is the coefficient of the product of the
 * bits that are set in i. */
typedef struct {
    uint32_t term[16];
} gc_gost_sbox;

/* Secret: wipe it after use. */
typedef struct {
    gc_gost_sbox sbox;
    uint32_t key[8];
} gc_gost;

/* A null `packed` stands for the usual S-box. */
void gc_gost_sbox_init(gc_gost_sbox *sbox, const uint8_t *packed);
void gc_gost_init(gc_gost *cipher, const uint8_t key[GC_GOST_KEY_BYTES], const uint8_t *packed);

/* One block, in place. */
void gc_gost_encrypt(uint8_t block[GC_GOST_BLOCK_BYTES], const gc_gost *cipher);
void gc_gost_decrypt(uint8_t block[GC_GOST_BLOCK_BYTES], const gc_gost *cipher);

/* The first 16 rounds, which are a step of the MAC. */
void gc_gost_stir(uint8_t block[GC_GOST_BLOCK_BYTES], const gc_gost *cipher);

/* Which word of the key a round of encryption takes. */
static inline size_t gc_gost_key_index(size_t round)
{
    return round < 24 ? round % 8 : 7 - round % 8;
}

/* Fills each nibble with one of its own bits. */
static inline uint32_t gc_gost_spread(uint32_t word, unsigned bit)
{
    const uint32_t ones = word >> bit & 0x11111111;
    return (ones << 4) - ones;
}

/* The round function, of a half block plus a word of the key. */
static inline uint32_t gc_gost_round(uint32_t word, const gc_gost_sbox *sbox)
{
    const uint32_t a = gc_gost_spread(word, 0), b = gc_gost_spread(word, 1);
    const uint32_t c = gc_gost_spread(word, 2), d = gc_gost_spread(word, 3);
    const uint32_t *t = sbox->term;
    const uint32_t q0 = t[0] ^ (t[1] & a) ^ ((t[2] ^ (t[3] & a)) & b);
    const uint32_t q1 = t[4] ^ (t[5] & a) ^ ((t[6] ^ (t[7] & a)) & b);
    const uint32_t q2 = t[8] ^ (t[9] & a) ^ ((t[10] ^ (t[11] & a)) & b);
    const uint32_t q3 = t[12] ^ (t[13] & a) ^ ((t[14] ^ (t[15] & a)) & b);
    const uint32_t image = q0 ^ (q1 & c) ^ ((q2 ^ (q3 & c)) & d);
    return image << 11 | image >> 21;
}

#endif

/* GOST 34.311: four encryptions under keys made from the block, and a linear mix. */
#include "kernels/symmetric/gost34311.h"

#include "kernels/symmetric/little_endian.h"

enum {
    WORDS = 4
};

static const uint64_t C3[WORDS] = {0xFF00FF00FF00FF00, 0x00FF00FF00FF00FF, 0xFF0000FF00FFFF00,
                                   0xFF00FFFF000000FF};

static void push(uint64_t y[WORDS], uint64_t top)
{
    y[0] = y[1];
    y[1] = y[2];
    y[2] = y[3];
    y[3] = top;
}

static void xor_into(uint64_t y[WORDS], const uint64_t x[WORDS])
{
    for (size_t i = 0; i < WORDS; i++) {
        y[i] ^= x[i];
    }
}

/* The standard's A. */
static void advance(uint64_t y[WORDS])
{
    push(y, y[0] ^ y[1]);
}

/* The standard's psi shifts y by 16 bits, and feeds back its 16-bit words 0, 1, 2, 3, 12 and 15.
 * These are the next four words to be fed back. */
static uint64_t feedback(const uint64_t y[WORDS])
{
    uint64_t fed = y[0] ^ y[3] ^ y[3] >> 48;
    fed ^= (y[0] >> 16 | y[1] << 48) ^ (y[0] >> 32 | y[1] << 32) ^ (y[0] >> 48 | y[1] << 16);
    fed ^= fed << 16;
    return fed ^ fed << 32;
}

static inline void psi(uint64_t y[WORDS], size_t count)
{
    for (; count >= 4; count -= 4) {
        push(y, feedback(y));
    }
    for (; count > 0; count--) {
        const uint64_t fed = feedback(y);
        y[0] = y[0] >> 16 | y[1] << 48;
        y[1] = y[1] >> 16 | y[2] << 48;
        y[2] = y[2] >> 16 | y[3] << 48;
        y[3] = y[3] >> 16 | fed << 48;
    }
}

/* keys[k][j] is word k of the key for word j of the hash. */
static void make_keys(uint32_t keys[8][WORDS], const uint64_t hash[WORDS],
                      const uint64_t block[WORDS])
{
    uint64_t u[WORDS] = {hash[0], hash[1], hash[2], hash[3]};
    uint64_t v[WORDS] = {block[0], block[1], block[2], block[3]};
    for (size_t j = 0; j < WORDS; j++) {
        if (j == 2) {
            xor_into(u, C3);
        }
        uint64_t a = u[0] ^ v[0], b = u[1] ^ v[1], c = u[2] ^ v[2], d = u[3] ^ v[3];
        for (size_t k = 0; k < 8; k++) {
            keys[k][j] = (uint32_t)((a & 0xFF) | (b & 0xFF) << 8 | (c & 0xFF) << 16 | d << 24);
            a >>= 8, b >>= 8, c >>= 8, d >>= 8;
        }
        advance(u);
        advance(v);
        advance(v);
    }
}

/* The four encryptions run side by side, so that a compiler can make one vector of them. */
static void compress(gc_gost34311 *state, const uint64_t block[WORDS])
{
    uint32_t keys[8][WORDS], u[WORDS], v[WORDS];
    const gc_gost_sbox sbox = state->sbox;
    make_keys(keys, state->hash, block);
    for (size_t j = 0; j < WORDS; j++) {
        u[j] = (uint32_t)state->hash[j];
        v[j] = (uint32_t)(state->hash[j] >> 32);
    }
    for (size_t round = 0; round < GC_GOST_ROUNDS; round++) {
        const uint32_t *key = keys[gc_gost_key_index(round)];
        for (size_t j = 0; j < WORDS; j++) {
            const uint32_t next = v[j] ^ gc_gost_round(u[j] + key[j], &sbox);
            v[j] = u[j];
            u[j] = next;
        }
    }
    uint64_t mixed[WORDS];
    for (size_t j = 0; j < WORDS; j++) {
        mixed[j] = (uint64_t)u[j] << 32 | v[j];
    }
    psi(mixed, 12);
    xor_into(mixed, block);
    psi(mixed, 1);
    xor_into(state->hash, mixed);
    psi(state->hash, 61);
}

void gc_gost34311_absorb(gc_gost34311 *state, const uint8_t block[GC_GOST34311_BYTES])
{
    uint64_t words[WORDS], carry = 0;
    for (size_t i = 0; i < WORDS; i++) {
        const uint64_t a = gc_load64_le(block + 8 * i), b = state->sum[i], sum = a + b + carry;
        carry = ((a & b) | ((a | b) & ~sum)) >> 63;
        state->sum[i] = sum;
        words[i] = a;
    }
    compress(state, words);
}

void gc_gost34311_finish(uint8_t digest[GC_GOST34311_BYTES], gc_gost34311 *state, uint64_t length)
{
    const uint64_t bits[WORDS] = {length << 3, length >> 61};
    compress(state, bits);
    compress(state, state->sum);
    for (size_t i = 0; i < WORDS; i++) {
        gc_store64_le(digest + 8 * i, state->hash[i]);
    }
}

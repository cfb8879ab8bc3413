/* Kalyna's key schedule, and its rounds in both directions. */
#include "kernels/symmetric/kalyna.h"

#include "kernels/numbers/secret.h"
#include "kernels/symmetric/little_endian.h"

enum {
    COLUMNS = GC_KALYNA_COLUMNS,
    ODD_KEY_ROTATION = 2 * COLUMNS + 3, /* bytes */
};

static const uint8_t PLACES[GC_COLUMN_ROWS] = {0, 0, 1, 1, 2, 2, 3, 3};
static const uint8_t INVERSE_PLACES[GC_COLUMN_ROWS] = {0, 0, 3, 3, 2, 2, 1, 1};
static const uint8_t INVERSE_WEIGHTS[GC_COLUMN_ROWS] = {0xAD, 0x95, 0x76, 0xA8,
                                                        0x2F, 0x49, 0xD7, 0xCA};

/* Reads a block, starting at one of its bytes and going round. */
static void load_from(uint64_t state[COLUMNS], const uint8_t *block, size_t start)
{
    for (size_t i = 0; i < GC_KALYNA_BYTES; i++) {
        const uint64_t byte = block[(start + i) % GC_KALYNA_BYTES];
        state[i / 8] = (i % 8 ? state[i / 8] >> 8 : 0) | byte << 56;
    }
}

static void store(uint8_t *block, const uint64_t state[COLUMNS])
{
    for (size_t j = 0; j < COLUMNS; j++) {
        gc_store64_le(block + 8 * j, state[j]);
    }
}

/* The first and last keys are added, and those between them xored. */
static void run(uint64_t state[COLUMNS], const uint64_t *keys, size_t stride, size_t rounds)
{
    for (size_t i = 0; i <= rounds; i++, keys += stride) {
        if (i > 0) {
            gc_columns_round(state, COLUMNS, PLACES);
        }
        for (size_t j = 0; j < COLUMNS; j++) {
            state[j] = i == 0 || i == rounds ? state[j] + keys[j] : state[j] ^ keys[j];
        }
    }
}

void gc_kalyna_init(gc_kalyna *cipher, const uint8_t key[GC_KALYNA_BYTES])
{
    struct {
        uint64_t seed[COLUMNS], mask[COLUMNS];
        uint8_t even[GC_KALYNA_BYTES];
    } secret = {.seed = {2 * COLUMNS + 1}};
    load_from(secret.mask, key, 0);
    run(secret.seed, secret.mask, 0, 2);
    gc_columns_round(secret.seed, COLUMNS, PLACES);

    for (size_t i = 0; i <= GC_KALYNA_ROUNDS; i += 2) {
        for (size_t j = 0; j < COLUMNS; j++) {
            secret.mask[j] = secret.seed[j] + ((uint64_t)0x0001000100010001 << i / 2);
        }
        load_from(cipher->key[i], key, 4 * i);
        run(cipher->key[i], secret.mask, 0, 2);
        if (i < GC_KALYNA_ROUNDS) {
            store(secret.even, cipher->key[i]);
            load_from(cipher->key[i + 1], secret.even, ODD_KEY_ROTATION);
        }
    }
    gc_wipe(&secret, sizeof secret);

    for (size_t box = 0; box < 4; box++) {
        for (size_t x = 0; x < 256; x++) {
            cipher->inverse.table[box][gc_column_substitution.table[box][x]] = (uint8_t)x;
        }
    }
}

void gc_kalyna_encrypt(uint8_t block[GC_KALYNA_BYTES], const gc_kalyna *cipher)
{
    uint64_t state[COLUMNS];
    load_from(state, block, 0);
    run(state, (const uint64_t *)cipher->key, COLUMNS, GC_KALYNA_ROUNDS);
    store(block, state);
}

void gc_kalyna_decrypt(uint8_t block[GC_KALYNA_BYTES], const gc_kalyna *cipher)
{
    uint64_t state[COLUMNS];
    load_from(state, block, 0);
    for (size_t i = GC_KALYNA_ROUNDS; i > 0; i--) {
        for (size_t j = 0; j < COLUMNS; j++) {
            const uint64_t key = cipher->key[i][j];
            state[j] = i == GC_KALYNA_ROUNDS ? state[j] - key : state[j] ^ key;
            state[j] = gc_column_mix(state[j], INVERSE_WEIGHTS);
            state[j] = gc_column_substitute(state[j], &cipher->inverse);
        }
        gc_columns_shift(state, COLUMNS, INVERSE_PLACES);
    }
    for (size_t j = 0; j < COLUMNS; j++) {
        state[j] -= cipher->key[0][j];
    }
    store(block, state);
    gc_wipe(state, sizeof state);
}

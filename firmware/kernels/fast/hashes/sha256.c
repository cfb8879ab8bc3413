/* The counts and the words of SHA-256. */
#include "kernels/fast/hashes/sha256.h"

typedef uint32_t word;

static const unsigned ROUNDS = 64;
static const unsigned SIGMA[2][3] = {{7, 18, 3}, {17, 19, 10}};
static const unsigned SUM[2][3] = {{2, 13, 22}, {6, 11, 25}};

#define SLIDE(a, b)                                                                                \
    (SHUFFLE(words, a, (words){0}, 1, 2, 3, 4) | SHUFFLE(words, (words){0}, b, 1, 2, 3, 4))
#define REVERSE(a) SHUFFLE(byte_pairs, a, a, 1, 0, 3, 2, 5, 4, 7, 6)
#define CONSTANTS(k)                                                                               \
    SHUFFLE(words, ((words)(halves){(k)[0], (k)[1]}), ((words)(halves){(k)[2], (k)[3]}), 1, 3, 5, 7)
#include "kernels/fast/hashes/sha2_rounds.h"

void gc_sha256_compress(gc_hash_state *state, const uint8_t *block)
{
    compress(state->narrow, block);
}

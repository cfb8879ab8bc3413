/* The counts and the words of SHA-512. */
#include "kernels/fast/hashes/sha512.h"

typedef uint64_t word;

static const unsigned ROUNDS = 80;
static const unsigned SIGMA[2][3] = {{1, 8, 7}, {19, 61, 6}};
static const unsigned SUM[2][3] = {{28, 34, 39}, {14, 18, 41}};

#define SLIDE(a, b) SHUFFLE(words, a, b, 1, 2)
#define REVERSE(a) SHUFFLE(byte_pairs, a, a, 3, 2, 1, 0, 7, 6, 5, 4)
#define CONSTANTS(k) ((words){(k)[0], (k)[1]})
#include "kernels/fast/hashes/sha2_rounds.h"

void gc_sha512_compress(gc_hash_state *state, const uint8_t *block)
{
    compress(state->wide, block);
}

#ifdef __x86_64__
__attribute__((target("bmi2"))) void gc_sha512_compress_bmi2(gc_hash_state *state,
                                                             const uint8_t *block)
{
    compress(state->wide, block);
}
#endif

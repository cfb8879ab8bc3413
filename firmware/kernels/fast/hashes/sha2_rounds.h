/* A template: one block of SHA-256 or SHA-512. Vector registers make the schedule, a register's
 * worth of rounds ahead, which leaves the integer units to the rounds.
 *
 * The file that includes this has defined `word` and ROUNDS; SIGMA and SUM, the counts of the four
 * functions' rotations and shifts; and three operations on registers:
 *
 *     SLIDE(a, b)     all of a but its first word, and then the first of b
 *     CONSTANTS(k)    the words that these constants of SHA-512 give
 *     REVERSE(a)      the pairs of bytes of each word, in the opposite order
 */
#ifndef GC_KERNELS_FAST_HASHES_SHA2_ROUNDS_H
#define GC_KERNELS_FAST_HASHES_SHA2_ROUNDS_H

#include "kernels/fast/unroll.h"
#include "kernels/symmetric/sha.h"

typedef word words __attribute__((vector_size(16)));
typedef uint16_t byte_pairs __attribute__((vector_size(16)));
typedef uint64_t halves __attribute__((vector_size(16)));

enum {
    BITS = 8 * sizeof(word),
    LANES = 16 / sizeof(word),
    REGISTERS = 16 / LANES,
};

INLINE word rotate(word x, unsigned count)
{
    return x >> count | x << (BITS - count);
}

INLINE word big_sigma(word x, const unsigned by[3])
{
    return rotate(x, by[0]) ^ rotate(x, by[1]) ^ rotate(x, by[2]);
}

INLINE words small_sigma(words x, const unsigned by[3])
{
    return (x >> (by[1] - by[0]) ^ x) >> by[0] ^ x >> by[2] ^
           (x << (by[1] - by[0]) ^ x) << (BITS - by[1]);
}

/* The words that follow the sixteen in w, which start at register i. */
INLINE words next_words(const words *w, ptrdiff_t i)
{
    const words last = w[(i + REGISTERS - 1) % REGISTERS];
    const words *middle[2] = {&w[(i + 8 / LANES) % REGISTERS], &w[(i + 8 / LANES + 1) % REGISTERS]};
    words next = w[i] + small_sigma(SLIDE(w[i], w[(i + 1) % REGISTERS]), SIGMA[0]) +
                 SLIDE(*middle[0], *middle[1]);
    if (LANES == 2) {
        return next + small_sigma(last, SIGMA[1]);
    }
    /* Each pair of words needs the pair before it. */
    next += (words)(halves){((halves)small_sigma(last, SIGMA[1]))[1], 0};
    return next + (words)(halves){0, ((halves)small_sigma(next, SIGMA[1]))[0]};
}

INLINE words load_big_endian(const uint8_t *bytes)
{
    byte_pairs pairs;
    __builtin_memcpy(&pairs, bytes, sizeof pairs);
    pairs = pairs << 8 | pairs >> 8;
    return (words)REVERSE(pairs);
}

/* Round i, on variables that stay where they are while their names move on. */
INLINE void round_of(word v[8], word input, ptrdiff_t i)
{
#define AT(name) v[((name) - 'a' + 16 - i) % 8]
    word sum = AT('h') + input;
    __asm__("" : "+r"(sum));
    sum += AT('g') ^ (AT('e') & (AT('f') ^ AT('g')));
    __asm__("" : "+r"(sum)); /* The sum of e's rotations comes late, so it is added last. */
    sum += big_sigma(AT('e'), SUM[1]);
    AT('d') += sum;
    sum += AT('b') ^ ((AT('a') ^ AT('b')) & (AT('b') ^ AT('c')));
    __asm__("" : "+r"(sum));
    AT('h') = sum + big_sigma(AT('a'), SUM[0]);
#undef AT
}

INLINE void sixteen_rounds(word v[8], words *w, const uint64_t *constants, bool more)
{
    UNROLLED_FOR (i, REGISTERS) {
        word input[LANES];
        const words sum = w[i] + CONSTANTS(constants + i * LANES);
        __builtin_memcpy(input, &sum, sizeof sum);
        __asm__("" : "+m"(input)); /* Memory is the quicker way to a general register. */
        if (more) {
            w[i] = next_words(w, i);
        }
        UNROLLED_FOR (j, LANES) {
            round_of(v, input[j], i * LANES + j);
        }
    }
}

INLINE void compress(word state[8], const uint8_t *block)
{
    word v[8];
    words w[REGISTERS];
    UNROLLED_FOR (i, REGISTERS) {
        w[i] = load_big_endian(block + 16 * i);
    }
    UNROLLED_FOR (i, 8) {
        v[i] = state[i];
    }
    for (size_t done = 0; done + 16 < ROUNDS; done += 16) {
        sixteen_rounds(v, w, gc_sha2_constants + done, true);
    }
    sixteen_rounds(v, w, gc_sha2_constants + ROUNDS - 16, false);
    UNROLLED_FOR (i, 8) {
        word sum = state[i] + v[i];
        __asm__("" : "+r"(sum));
        state[i] = sum;
    }
}

#endif

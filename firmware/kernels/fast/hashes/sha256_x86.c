/* One block of SHA-256, four rounds to a register. */
#include "kernels/fast/hashes/sha256_x86.h"

#include <immintrin.h>

#include "kernels/symmetric/sha.h"

static __m128i load(const void *from)
{
    return _mm_loadu_si128(from);
}

/* The upper halves of four of SHA-512's constants. */
static __m128i constants(size_t group)
{
    const __m128 first = _mm_castsi128_ps(load(gc_sha2_constants + 4 * group));
    const __m128 second = _mm_castsi128_ps(load(gc_sha2_constants + 4 * group + 2));
    return _mm_castps_si128(_mm_shuffle_ps(first, second, _MM_SHUFFLE(3, 1, 3, 1)));
}

static __m128i reversed(__m128i words)
{
    return _mm_shuffle_epi32(words, _MM_SHUFFLE(0, 1, 2, 3));
}

void gc_sha256_compress_x86(gc_hash_state *state, const uint8_t *block)
{
    const __m128i big_endian = _mm_set_epi8(12, 13, 14, 15, 8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3);
    const __m128i abcd = reversed(load(state->narrow)); /* named from the top word down */
    const __m128i efgh = reversed(load(state->narrow + 4));
    __m128i abef = _mm_unpackhi_epi64(efgh, abcd);
    __m128i cdgh = _mm_unpacklo_epi64(efgh, abcd);
    __m128i w[4];

#pragma GCC unroll 16
    for (size_t i = 0; i < 16; i++) {
        if (i < 4) {
            w[i] = _mm_shuffle_epi8(load(block + 16 * i), big_endian);
        } else {
            const __m128i seven_back = _mm_alignr_epi8(w[(i + 3) % 4], w[(i + 2) % 4], 4);
            const __m128i partial = _mm_sha256msg1_epu32(w[i % 4], w[(i + 1) % 4]);
            w[i % 4] = _mm_sha256msg2_epu32(_mm_add_epi32(partial, seven_back), w[(i + 3) % 4]);
        }
        const __m128i input = _mm_add_epi32(w[i % 4], constants(i));
        cdgh = _mm_sha256rnds2_epu32(cdgh, abef, input);
        abef = _mm_sha256rnds2_epu32(abef, cdgh, _mm_srli_si128(input, 8));
    }

    __m128i *sums = (__m128i *)state->narrow;
    _mm_storeu_si128(sums, reversed(_mm_add_epi32(abcd, _mm_unpackhi_epi64(cdgh, abef))));
    _mm_storeu_si128(sums + 1, reversed(_mm_add_epi32(efgh, _mm_unpacklo_epi64(cdgh, abef))));
}

/* Two 128-bit lanes with carry-less multiplication: one AVX2 register, or two of SSE or NEON. */
#ifndef GC_KERNELS_FAST_LANES_H
#define GC_KERNELS_FAST_LANES_H

#include <stdint.h>

#ifdef __x86_64__
#include <immintrin.h>
#else
#include <arm_neon.h>
#endif

/* In each lane:
 *   lanes_product(a, b)   the product of the low words
 *   lanes_zip(a, b)       the low words, side by side
 *   lanes_self_product(a) the product of the low word and the high word
 *   lanes_high(a)         the high word, as the low one
 * LANES_PICK(a, i, b, j) is lane i of a, then lane j of b.
 */
#ifdef __VPCLMULQDQ__

typedef __m256i lanes;

#define lanes_xor _mm256_xor_si256
#define lanes_and _mm256_and_si256
#define lanes_zip _mm256_unpacklo_epi64
#define lanes_product(a, b) _mm256_clmulepi64_epi128(a, b, 0x00)
#define lanes_self_product(a) _mm256_clmulepi64_epi128(a, a, 0x01)
#define lanes_high(a) _mm256_srli_si256(a, 8)
#define lanes_of(first, second) _mm256_set_epi64x(0, (long long)(second), 0, (long long)(first))
#define lanes_of_both(word) _mm256_set1_epi64x((long long)(word))
#define lanes_first(a) ((uint64_t)_mm256_extract_epi64(a, 0))
#define lanes_second(a) ((uint64_t)_mm256_extract_epi64(a, 2))
#define LANES_PICK(a, i, b, j)                                                                     \
    ((i) == 0 && (j) == 1 ? _mm256_blend_epi32(a, b, 0xF0)                                         \
                          : _mm256_permute2x128_si256(a, b, (i) | (2 + (j)) << 4))

#else

#ifdef __x86_64__
typedef __m128i lane;
#define lane_xor _mm_xor_si128
#define lane_and _mm_and_si128
#define lane_zip _mm_unpacklo_epi64
#define lane_product(a, b) _mm_clmulepi64_si128(a, b, 0x00)
#define lane_self_product(a) _mm_clmulepi64_si128(a, a, 0x01)
#define lane_high(a) _mm_srli_si128(a, 8)
#define lane_of(word) _mm_cvtsi64_si128((long long)(word))
#define lane_word(a) ((uint64_t)_mm_cvtsi128_si64(a))
#else
typedef uint64x2_t lane;
#define lane_xor veorq_u64
#define lane_and vandq_u64
#define lane_zip vzip1q_u64
#define lane_product(a, b) vreinterpretq_u64_p128(vmull_p64(lane_word(a), lane_word(b)))
#define lane_self_product(a) lane_product(a, lane_high(a))
#define lane_high(a) vextq_u64(a, a, 1)
#define lane_of vdupq_n_u64
#define lane_word(a) vgetq_lane_u64(a, 0)
#endif

typedef struct {
    lane lane[2];
} lanes;

#define EACH(operation, a) ((lanes){{operation((a).lane[0]), operation((a).lane[1])}})
#define EACH_OF_TWO(operation, a, b)                                                               \
    ((lanes){{operation((a).lane[0], (b).lane[0]), operation((a).lane[1], (b).lane[1])}})

static inline lanes lanes_xor(lanes a, lanes b)
{
    return EACH_OF_TWO(lane_xor, a, b);
}

#define lanes_and(a, b) EACH_OF_TWO(lane_and, a, b)
#define lanes_zip(a, b) EACH_OF_TWO(lane_zip, a, b)
#define lanes_product(a, b) EACH_OF_TWO(lane_product, a, b)
#define lanes_self_product(a) EACH(lane_self_product, a)
#define lanes_high(a) EACH(lane_high, a)
#define lanes_of(first, second) ((lanes){{lane_of(first), lane_of(second)}})
#define lanes_of_both(word) lanes_of(word, word)
#define lanes_first(a) lane_word((a).lane[0])
#define lanes_second(a) lane_word((a).lane[1])
#define LANES_PICK(a, i, b, j) ((lanes){{(a).lane[i], (b).lane[j]}})

#endif

#endif

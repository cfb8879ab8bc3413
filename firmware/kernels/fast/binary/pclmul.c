/* The routines for PCLMULQDQ and SSE4.1: a register holds a block of one lane. */
#include <tmmintrin.h>
#include <wmmintrin.h>

#define ROUTINES gc_clmul_routines
#define VECTOR_LANES 1
#include "kernels/fast/binary/vector.h"

#define CLMUL(a, i, b, j) ((vector)_mm_clmulepi64_si128((__m128i)(a), (__m128i)(b), (i) | (j) << 4))
#define PICK_BYTES(a, b) ((vector)_mm_shuffle_epi8((__m128i)(a), (__m128i)(b)))
#define WEAVE_LOW_BYTES(a, b) ((vector)_mm_unpacklo_epi8((__m128i)(a), (__m128i)(b)))
#define WEAVE_HIGH_BYTES(a, b) ((vector)_mm_unpackhi_epi8((__m128i)(a), (__m128i)(b)))
#include "kernels/fast/binary/shapes.h"

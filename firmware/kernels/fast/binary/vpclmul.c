/* The routines for VPCLMULQDQ and AVX2: a register holds a block of both lanes. */
#include <immintrin.h>

#define ROUTINES gc_vclmul_routines
#define VECTOR_LANES 2
#include "kernels/fast/binary/vector.h"

#define CLMUL(a, i, b, j)                                                                          \
    ((vector)_mm256_clmulepi64_epi128((__m256i)(a), (__m256i)(b), (i) | (j) << 4))
#define PICK_BYTES(a, b) ((vector)_mm256_shuffle_epi8((__m256i)(a), (__m256i)(b)))
#define WEAVE_LOW_BYTES(a, b) ((vector)_mm256_unpacklo_epi8((__m256i)(a), (__m256i)(b)))
#define WEAVE_HIGH_BYTES(a, b) ((vector)_mm256_unpackhi_epi8((__m256i)(a), (__m256i)(b)))
#include "kernels/fast/binary/shapes.h"

/* The routines for VPCLMULQDQ and AVX2: a register holds a block of both lanes. */
#include <immintrin.h>

#define ROUTINES gc_vclmul_routines
#define VECTOR_LANES 2
#include "kernels/fast/binary/vector.h"

#define CLMUL(a, i, b, j)                                                                          \
    ((vector)_mm256_clmulepi64_epi128((__m256i)(a), (__m256i)(b), (i) | (j) << 4))
#include "kernels/fast/binary/shapes.h"

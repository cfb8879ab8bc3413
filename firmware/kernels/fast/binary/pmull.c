/* The routines for AArch64's PMULL: a register holds a block of one lane. */
#include <arm_neon.h>

#define ROUTINES gc_clmul_routines
#define VECTOR_LANES 1
#include "kernels/fast/binary/vector.h"

/* Two high words have an instruction of their own; any other word is first brought down. */
#define CLMUL(a, i, b, j)                                                                          \
    ((vector)((i) && (j) ? vmull_high_p64((poly64x2_t)(a), (poly64x2_t)(b))                        \
                         : vmull_p64((poly64_t)(a)[i], (poly64_t)(b)[j])))
#include "kernels/fast/binary/shapes.h"

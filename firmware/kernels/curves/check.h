/* Validation of domain parameters (X9.62, 5.1; SEC 1, 3.1; the OpenPGP draft, section 2). */
#ifndef GC_KERNELS_CURVES_CHECK_H
#define GC_KERNELS_CURVES_CHECK_H

#include "kernels/curves/curve.h"

/* The conditions, as bits. */
enum {
    GC_CHECK_PRIME_P = 0x001,
    GC_CHECK_IRREDUCIBLE = 0x002,
    GC_CHECK_BASIS_EXISTS = 0x004,
    GC_CHECK_NONSINGULAR = 0x008,
    GC_CHECK_BASE_ON_CURVE = 0x010,
    GC_CHECK_PRIME_N = 0x020,
    GC_CHECK_BASE_ORDER = 0x040,    /* n G = 0 */
    GC_CHECK_LARGE_N = 0x080,       /* n > 2^160 and n > 4 sqrt(q) */
    GC_CHECK_COFACTOR = 0x100,      /* h n is within Hasse's bound */
    GC_CHECK_NOT_ANOMALOUS = 0x200, /* n is not the characteristic, and h n is not q */
    GC_CHECK_MOV = 0x400,           /* q^k is not 1 modulo n, for k up to 100 */
    GC_CHECK_PRIME_M = 0x800,       /* advice only */
};

/* A condition is in neither set if it does not apply, or rests on one that failed. */
typedef struct {
    unsigned passed, failed;
} gc_verdict;

gc_verdict gc_curve_check_var(const gc_curve *curve);

/* The part of that which asks whether the field is one. */
gc_verdict gc_field_check_var(const gc_field *field);

static inline bool gc_verdict_is_sound(gc_verdict verdict)
{
    return (verdict.failed & ~(unsigned)GC_CHECK_PRIME_M) == 0;
}

#endif

/* The seam between the protocols and the arithmetic.
 *
 * Every scalar multiplication and subgroup test of curve.h, ecdsa.h and agreement.h goes through a
 * gc_engine. gc_curve_init() attaches the portable one; the owner of a curve may then replace
 * `engine`, `engine_state`, `invert_scalar` and `hash_engine`, before sharing it. Engines are
 * called from many threads at once.
 *
 * All values are big-endian, in the curve's own basis. A coordinate has `field_bytes` bytes and is
 * below q; a point is x then y, and never infinity. A scalar has `scalar_bytes` bytes and is below
 * n. Outputs do not overlap inputs.
 */
#ifndef GC_KERNELS_ENGINE_H
#define GC_KERNELS_ENGINE_H

#include "kernels/domain.h"
#include "kernels/status.h"

typedef struct gc_curve gc_curve;

typedef struct {
    const char *name;

    /* kG and kP, for a secret k that is not 0 and a public P that has passed check_point_var. `y`
     * is NULL if it is not wanted. No branch or address depends on k or on the product, and the
     * engine wipes its copies of both. It checks that the product is on the curve, declassifies
     * that verdict alone, and answers GC_OK or GC_FAULT. */
    gc_status (*multiply_base)(uint8_t *x, uint8_t *y, const gc_curve *curve, const uint8_t *k);
    gc_status (*multiply)(uint8_t *x, uint8_t *y, const gc_curve *curve, const uint8_t *k,
                          const uint8_t *point);

    /* The x of uG + vP, for a P that has passed check_point_var. u may be 0; v is not. Answers
     * GC_OK or GC_POINT_AT_INFINITY. */
    gc_status (*combine_var)(uint8_t *x, const gc_curve *curve, const uint8_t *u, const uint8_t *v,
                             const uint8_t *point);

    /* Answers GC_OK, GC_POINT_OFF_CURVE or GC_POINT_OFF_SUBGROUP. */
    gc_status (*check_point_var)(const gc_curve *curve, const uint8_t *point);
} gc_engine;

/* 1 / k modulo the odd number n, for a secret k in 1..n-1. All three have `size` bytes. */
typedef void gc_scalar_inverter(uint8_t *out, const uint8_t *k, const uint8_t *n, size_t size);

/* Works on every curve and ignores `engine_state`, so another engine may borrow its functions. */
extern const gc_engine gc_portable_engine;

#endif

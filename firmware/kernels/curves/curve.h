/* A curve that is ready for arithmetic, and its points.
 *
 * A gc_curve does not point into its gc_domain, and is not changed by use, so threads may share it.
 */
#ifndef GC_KERNELS_CURVES_CURVE_H
#define GC_KERNELS_CURVES_CURVE_H

#include "kernels/fields/domain.h"
#include "kernels/fields/field.h"
#include "kernels/symmetric/hash.h"

typedef struct gc_curve gc_curve;

typedef struct {
    gc_number x, y;
    gc_limb at_infinity; /* a mask; if set, x and y mean nothing */
} gc_point;

/* The group law. Points are on the curve, and scalars are integers of all GC_LIMBS limbs. */
typedef struct {
    /* r = k P, for a finite P and k below 2^bits. Only k is secret. */
    void (*multiply)(gc_point *r, const gc_number *k, size_t bits, const gc_point *point,
                     const gc_curve *curve);

    /* r = k G, for a secret k in 1 .. n - 1. Null where `multiply_member` has to serve. */
    void (*multiply_base)(gc_point *r, const gc_number *k, const gc_curve *curve);

    /* r = k P, for such a k and a public P of order n. Null where `multiply` has to serve. */
    void (*multiply_member)(gc_point *r, const gc_number *k, const gc_point *point,
                            const gc_curve *curve);

    /* As gc_point_combine_var, for u and v that are not 0. It may be null, or return false and
     * leave r alone: then the two products are made apart. */
    bool (*combine_var)(gc_point *r, const gc_number *u, const gc_number *v, const gc_point *q,
                        const gc_curve *curve);

    /* The same for a k below 2^bits, in the portable code. After a fault that would leave the
     * product on the curve, it gives infinity, or returns another tally than k's: see tally.h. */
    gc_limb (*multiply_watchfully)(gc_point *r, const gc_number *k, size_t bits,
                                   const gc_point *point, const gc_curve *curve);

    /* r = P + Q, for finite points. */
    void (*add_var)(gc_point *r, const gc_point *p, const gc_point *q, const gc_curve *curve);

    /* A mask: x and y satisfy the equation. They may be secret. */
    gc_limb (*contains)(const gc_point *point, const gc_curve *curve);

    /* The bit that stands for y in a compressed point. */
    gc_limb (*y_bit_var)(const gc_point *point, const gc_curve *curve);

    /* Sets y from x and that bit. If there is no such point, the result fails `contains`. */
    void (*lift_var)(gc_point *point, gc_limb y_bit, const gc_curve *curve);
} gc_group_methods;

/* Bytes that no probe can foresee. It cannot fail: without entropy, it does what it can. */
typedef void gc_mask_source(uint8_t *out, size_t size);

/* As gc_point_multiply_secret(). `used` is the scalar that the steps really stood for, which the
 * caller must hold against its k: a fault may have passed another. */
typedef gc_status gc_guarded_product(gc_point *r, gc_number *used, const gc_number *k,
                                     const gc_point *point, const gc_curve *curve);

struct gc_curve {
    gc_field field;
    gc_group_methods group;
    gc_number a, b;
    bool a_is_minus_3; /* as on most prime curves, which saves products */
    gc_point base;
    gc_modulus order;
    gc_number cofactor;
    size_t scalar_size; /* bytes in n */
    struct {
        gc_number root_b;
        const gc_limb *base_table;
    } fast;
    struct { /* null, unless guarded.h made the curve */
        gc_mask_source *draw;
        gc_guarded_product *multiply;
        const struct gc_base_table *table;
    } guard;
};

/* Refuses what is oversized or malformed, and no more. Before a curve meets a key, its domain must
 * be a named one without a defect, or pass check.h. */
gc_status gc_curve_init(gc_curve *curve, const gc_domain *domain);

/* The same, where curve->field is already set, perhaps to a faster implementation. */
gc_status gc_curve_init_over_field(gc_curve *curve, const gc_domain *domain);

/* Bytes in an uncompressed point. */
size_t gc_point_size(const gc_curve *curve);

/* Reads a compressed or uncompressed point (SEC 1, 2.3.4) that is finite and on the curve. */
gc_status gc_point_decode_var(gc_point *point, gc_bytes encoded, const gc_curve *curve);

/* The same, with order n: full public-key validation. */
gc_status gc_point_validate_var(gc_point *point, gc_bytes encoded, const gc_curve *curve);

/* Writes a finite, public point, and returns the length. */
size_t gc_point_encode_var(uint8_t encoded[GC_MAX_POINT_BYTES], const gc_point *point,
                           bool compressed, const gc_curve *curve);

/* r = k P and r = P + Q, for any public integer and points. */
void gc_point_multiply_var(gc_point *r, const gc_number *k, const gc_point *point,
                           const gc_curve *curve);
void gc_point_add_var(gc_point *r, const gc_point *p, const gc_point *q, const gc_curve *curve);

/* r = k P for k in 1 .. n - 1, and P of order n, or null for the base point. */
void gc_point_multiply(gc_point *r, const gc_number *k, const gc_point *point,
                       const gc_curve *curve);

/* The same for a secret k: GC_FAULT, with r wiped, if the product is off the curve, infinite, or
 * +-P when it should not be.
 */
gc_status gc_point_multiply_secret(gc_point *r, const gc_number *k, const gc_point *point,
                                   const gc_curve *curve);

/* r = u G + v Q, for public u and v in 0 .. n - 1 and Q of order n. It may be at infinity. */
void gc_point_combine_var(gc_point *r, const gc_number *u, const gc_number *v, const gc_point *q,
                          const gc_curve *curve);

/* For a guard: those checks on one ladder of this many steps. r is apart from the point. The
 * caller compares the tally with its own k, since a fault could have passed another. */
gc_status gc_point_multiply_checked(gc_point *r, gc_limb *tally, const gc_number *k, size_t bits,
                                    const gc_point *point, const gc_curve *curve);

/* The integer that the bits of x spell in the curve's own basis. */
void gc_point_x_integer(gc_number *r, const gc_point *point, const gc_curve *curve);

#endif

/* A curve prepared for use, and its keys.
 *
 * A private key is a big-endian number of `scalar_bytes` bytes. A point is read in SEC 1's
 * compressed or uncompressed form, and written uncompressed, in `point_bytes` bytes. No branch or
 * address depends on a private key; whether it is in range, and its public key, are declassified.
 * Outputs do not overlap inputs unless a function allows it.
 */
#ifndef GC_KERNELS_CURVE_H
#define GC_KERNELS_CURVE_H

#include "kernels/engine.h"
#include "kernels/field.h"
#include "kernels/hash.h"

/* The random bytes that a key takes beyond `scalar_bytes`, to keep its bias below 2^-64. */
enum {
    GC_KEY_EXTRA_BYTES = 8,
    GC_MAX_KEY_RANDOM_BYTES = GC_MAX_SCALAR_BYTES + GC_KEY_EXTRA_BYTES
};

/* A field and the coefficients of a curve over it. */
typedef struct {
    gc_field field;
    gc_element a, b;
} gc_equation;

/* It points into nothing but its engine, so it may be copied, and outlives its domain. No function
 * changes it, so threads may share it. */
struct gc_curve {
    size_t field_bytes;  /* of a coordinate or a shared secret */
    size_t scalar_bytes; /* of a private key, r or s */
    size_t point_bytes;  /* 1 + 2 * field_bytes */
    size_t order_bits;

    const gc_engine *engine;
    const void *engine_state;
    gc_scalar_inverter *invert_scalar; /* NULL for the portable code */
    const gc_hash_engine *hash_engine; /* for nonces; NULL for the portable code */

    gc_equation equation;
    gc_modulus order;
    gc_limb cofactor[GC_MAX_LIMBS];       /* modulo n */
    uint8_t base[2 * GC_MAX_FIELD_BYTES]; /* G, as an engine takes a point */
    uint8_t small_cofactor;               /* h if it is below 256, else 0 */
};

/* Takes about as long as a few dozen field products. It checks sizes and ranges only: a domain
 * that is not a sound named curve must pass gc_domain_check() before it meets a key. Answers GC_OK,
 * GC_BAD_DOMAIN, GC_DOMAIN_TOO_LARGE or GC_UNSUPPORTED. */
gc_status gc_curve_init(gc_curve *curve, const gc_domain *domain);

/* Makes a private key from scalar_bytes + GC_KEY_EXTRA_BYTES random bytes. */
void gc_key_generate(uint8_t *private_key, const gc_curve *curve, const uint8_t *random);

/* Answers GC_OK, GC_BAD_PRIVATE_KEY or GC_FAULT. */
gc_status gc_key_public(uint8_t *point, const gc_curve *curve, const uint8_t *private_key);

/* Full public-key validation (SP 800-56A, 5.6.2.3.3) of untrusted bytes, which `point` may overlap.
 * Answers GC_OK or one of GC_POINT_*. */
gc_status gc_point_decode(uint8_t *point, const gc_curve *curve, gc_bytes encoded);

/* Writes 1 + field_bytes bytes, for a valid uncompressed point, which `out` may be. */
void gc_point_compress(uint8_t *out, const gc_curve *curve, const uint8_t *point);

#endif

/* Key pairs. Outside the kernels a private key is a big-endian integer in 1 .. n - 1. */
#ifndef GC_KERNELS_SCHEMES_KEYS_H
#define GC_KERNELS_SCHEMES_KEYS_H

#include "kernels/curves/curve.h"
#include "kernels/symmetric/drbg.h"

enum {
    GC_KEY_SEED_BYTES = 64
};

/* Writes a uniform private key of scalar_size bytes, made from full-entropy bytes. */
void gc_key_generate(uint8_t key[GC_MAX_SCALAR_BYTES], const uint8_t seed[GC_KEY_SEED_BYTES],
                     const gc_curve *curve);

/* Writes a private key's uncompressed point, of gc_point_size bytes. */
gc_status gc_key_public(uint8_t point[GC_MAX_POINT_BYTES], gc_bytes key, const gc_curve *curve);

/* Reads an integer of any length. Returns whether it is in 1 .. n - 1, which is made public. */
bool gc_scalar_decode(gc_number *k, gc_bytes bytes, const gc_curve *curve);

/* As many leftmost bits as n has: RFC 6979's bits2int. */
void gc_scalar_leftmost(gc_number *k, gc_bytes bytes, const gc_curve *curve);

/* Draws an integer in 1 .. n - 1. The time shows how many candidates were thrown away. */
void gc_scalar_draw(gc_number *k, gc_drbg *drbg, const gc_curve *curve);

#endif

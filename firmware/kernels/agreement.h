/* Key agreement (SEC 1, SP 800-56A).
 *
 * The peer's points are untrusted bytes, validated as by gc_point_decode(). The secret is an x
 * coordinate of `field_bytes` bytes; it may overlap the peer's points, and is not declassified. No
 * branch or address depends on it or on a private key. Both functions answer GC_OK,
 * GC_BAD_PRIVATE_KEY, GC_FAULT or one of GC_POINT_*.
 */
#ifndef GC_KERNELS_AGREEMENT_H
#define GC_KERNELS_AGREEMENT_H

#include "kernels/curve.h"

gc_status gc_ecdh(uint8_t *secret, const gc_curve *curve, const uint8_t *private_key, gc_bytes peer,
                  bool cofactor);

/* ECMQV, with the cofactor. In the one-pass scheme the responder has no ephemeral key, and both
 * sides pass its static key in that place. The public half of `ephemeral_key` is computed here. */
gc_status gc_ecmqv(uint8_t *secret, const gc_curve *curve, const uint8_t *static_key,
                   const uint8_t *ephemeral_key, gc_bytes peer_static, gc_bytes peer_ephemeral);

#endif

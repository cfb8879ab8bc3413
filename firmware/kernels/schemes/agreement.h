/* Key agreement (SEC 1, 3.3 and 3.4; SP 800-56A).
 *
 * The peer's points are encoded, and are validated in full. The secret is an x-coordinate, of
 * field.size bytes, and is written only on success.
 */
#ifndef GC_KERNELS_SCHEMES_AGREEMENT_H
#define GC_KERNELS_SCHEMES_AGREEMENT_H

#include "kernels/curves/curve.h"

gc_status gc_ecdh(uint8_t secret[GC_MAX_FIELD_BYTES], gc_bytes key, gc_bytes peer, bool cofactor,
                  const gc_curve *curve);

/* ECMQV, with the cofactor. In the one-pass scheme the responder's static key is given as its
 * ephemeral key too, on both sides. */
gc_status gc_ecmqv(uint8_t secret[GC_MAX_FIELD_BYTES], gc_bytes static_key, gc_bytes ephemeral_key,
                   gc_bytes peer_static, gc_bytes peer_ephemeral, const gc_curve *curve);

#endif

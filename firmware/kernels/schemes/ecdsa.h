/* ECDSA (X9.62). A signature is r and s, each of scalar_size bytes. A digest has any length. */
#ifndef GC_KERNELS_SCHEMES_ECDSA_H
#define GC_KERNELS_SCHEMES_ECDSA_H

#include "kernels/curves/curve.h"

enum {
    GC_MAX_SIGNATURE_BYTES = 2 * GC_MAX_SCALAR_BYTES
};

/* The nonce is RFC 6979's, over a valid `hash`, with `entropy` as its additional data (3.6).
 * With no entropy the signature is deterministic. */
gc_status gc_ecdsa_sign(uint8_t signature[GC_MAX_SIGNATURE_BYTES], gc_bytes key, gc_bytes digest,
                        gc_hash_id hash, gc_bytes entropy, const gc_curve *curve);

/* The same for integers d and k in 1 .. n - 1, as published examples give them. A k that is used
 * twice, or partly known, gives d away. GC_BAD_SCALAR if k makes r or s zero. */
gc_status gc_ecdsa_sign_with_nonce(uint8_t signature[GC_MAX_SIGNATURE_BYTES], const gc_number *d,
                                   const gc_number *k, gc_bytes digest, const gc_curve *curve);

/* GC_FAULT, unless s is the one that gc_ecdsa_sign() must give for this r. For a guarded curve,
 * which has vouched for r. It derives the nonce again, and costs no scalar product. */
gc_status gc_ecdsa_confirm(const uint8_t *signature, gc_bytes key, gc_bytes digest, gc_hash_id hash,
                           gc_bytes entropy, const gc_curve *curve);

/* Validates the encoded public key as well. */
gc_status gc_ecdsa_verify_var(gc_bytes signature, gc_bytes public_key, gc_bytes digest,
                              const gc_curve *curve);

/* The same, for a point that gc_point_validate_var has accepted on this curve. */
gc_status gc_ecdsa_verify_point_var(gc_bytes signature, const gc_point *q, gc_bytes digest,
                                    const gc_curve *curve);

#endif

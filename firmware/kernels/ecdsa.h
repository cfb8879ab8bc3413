/* ECDSA (X9.62, FIPS 186-4). A signature is r then s, `scalar_bytes` bytes each.
 *
 * A digest may have any length; its leftmost `order_bits` bits count.
 */
#ifndef GC_KERNELS_ECDSA_H
#define GC_KERNELS_ECDSA_H

#include "kernels/curve.h"

/* The nonce is that of RFC 6979 with HMAC over `hash`. `entropy` is the additional data of its
 * section 3.6; leave it empty for a deterministic signature. Time reveals only how many candidate
 * nonces were thrown away. The signature is declassified, and may overlap the digest. Answers
 * GC_OK, GC_UNSUPPORTED, GC_BAD_PRIVATE_KEY or GC_FAULT. */
gc_status gc_ecdsa_sign(uint8_t *signature, const gc_curve *curve, const uint8_t *private_key,
                        gc_bytes digest, gc_hash_id hash, gc_bytes entropy);

/* The step within gc_ecdsa_sign(), for known-answer tests: a nonce that is biased or used twice
 * gives the key away. Answers GC_BAD_SIGNATURE if this nonce cannot be used. */
gc_status gc_ecdsa_sign_with_nonce(uint8_t *signature, const gc_curve *curve,
                                   const uint8_t *private_key, gc_bytes digest,
                                   const uint8_t *nonce);

/* Validates the key as gc_point_decode() does. Every input is public, and may have any length.
 * Answers GC_OK, GC_BAD_SIGNATURE or one of GC_POINT_*. */
gc_status gc_ecdsa_verify(const gc_curve *curve, gc_bytes public_key, gc_bytes digest,
                          gc_bytes signature);

#endif

/* DSTU 4145-2002, on a binary curve in either kind of basis.
 *
 * A private key is big-endian and a public point is as in SEC 1, like those of every scheme here.
 * The rest is in the standard's own little-endian order: a signature is r and then s, each of
 * scalar_size bytes, and a digest, of any length, is as the hash wrote it.
 *
 * Its key agreement is ECDH, since the sign of a point does not change x.
 */
#ifndef GC_KERNELS_SCHEMES_DSTU4145_H
#define GC_KERNELS_SCHEMES_DSTU4145_H

#include "kernels/schemes/ecdsa.h"

/* Whether the standard's files can hold keys on a sound domain and its curve: m is odd, a is 0 or
 * 1, and the field has a trinomial, a pentanomial or a normal basis of type 2. */
bool gc_dstu_suits(const gc_domain *domain, const gc_curve *curve);

/* Turns an uncompressed point into its negative, and so ECDSA's public key into this scheme's. */
void gc_dstu_negate(uint8_t *point, size_t field_size);

/* Writes the uncompressed public point, which is -d G. */
gc_status gc_dstu_public(uint8_t point[GC_MAX_POINT_BYTES], gc_bytes key, const gc_curve *curve);

/* The nonce comes from HMAC_DRBG over the key, the curve, the digest and `entropy`, by a seed that
 * ECDSA cannot have. With no entropy the signature is deterministic. */
gc_status gc_dstu_sign(uint8_t signature[GC_MAX_SIGNATURE_BYTES], gc_bytes key, gc_bytes digest,
                       gc_bytes entropy, const gc_curve *curve);

/* The same for integers d and e in 1 .. n - 1, as published examples give them. An e that is used
 * twice, or partly known, gives d away. GC_BAD_SCALAR if e makes r or s zero. */
gc_status gc_dstu_sign_with_nonce(uint8_t signature[GC_MAX_SIGNATURE_BYTES], const gc_number *d,
                                  const gc_number *e, gc_bytes digest, const gc_curve *curve);

/* GC_FAULT, unless s is the one that gc_dstu_sign() must give for this r. For a guarded curve,
 * which has vouched for r. It derives the nonce again, and costs no scalar product. */
gc_status gc_dstu_confirm(const uint8_t *signature, gc_bytes key, gc_bytes digest, gc_bytes entropy,
                          const gc_curve *curve);

/* The key has passed gc_point_validate_var. The halves of the signature may have any one length. */
gc_status gc_dstu_verify_var(gc_bytes signature, const gc_point *key, gc_bytes digest,
                             const gc_curve *curve);

/* The standard's form of a point has field.size bytes: x, with the trace of y / x in its lowest
 * bit. Expanding it gives an uncompressed point of the curve, whose order is yet to be checked. */
gc_status gc_dstu_compress_var(uint8_t compressed[GC_MAX_FIELD_BYTES], gc_bytes point,
                               const gc_curve *curve);
gc_status gc_dstu_expand_var(uint8_t point[GC_MAX_POINT_BYTES], gc_bytes compressed,
                             const gc_curve *curve);

#endif

/* RSA's two operations, and signatures and encryption on them. docs/design/rsa.md has the methods.
 *
 * A private key is a string that rsa_keys.h made. Nothing is kept between calls. No branch or
 * address depends on a private key, a message or a seed, though the primes' sizes in bytes show.
 * An output has the modulus's size, is written only on success, and may overlap the inputs.
 *
 * The engine is null for the portable arithmetic, or comes from kernels/fast/big/engine.h.
 */
#ifndef GC_KERNELS_SCHEMES_RSA_H
#define GC_KERNELS_SCHEMES_RSA_H

#include "kernels/numbers/big_modular.h"
#include "kernels/schemes/rsa_types.h"

/* output = block^e mod n */
gc_rsa_status gc_rsa_public(uint8_t *output, gc_bytes block, const gc_rsa_public_key *key,
                            const gc_big_engine *engine);

/* output = block^d mod n. It is blinded, and checked under the public key. */
gc_rsa_status gc_rsa_private(uint8_t *output, gc_bytes block, gc_bytes private_key,
                             const gc_rsa_public_key *key, const uint8_t seed[GC_RSA_SEED_BYTES],
                             const gc_big_engine *engine);

/* Each of these is an operation with a function of rsa_padding.h, which describes the inputs. */

gc_rsa_status gc_rsa_sign(uint8_t *signature, gc_bytes input, const gc_rsa_padding *padding,
                          gc_bytes private_key, const gc_rsa_public_key *key,
                          const uint8_t seed[GC_RSA_SEED_BYTES], const gc_big_engine *engine);

/* A signature of the wrong size, or out of range, is GC_RSA_BAD_SIGNATURE too. */
gc_rsa_status gc_rsa_verify_var(gc_bytes signature, gc_bytes input, const gc_rsa_padding *padding,
                                const gc_rsa_public_key *key, const gc_big_engine *engine);

gc_rsa_status gc_rsa_encrypt(uint8_t *ciphertext, gc_bytes message, const gc_rsa_padding *padding,
                             const gc_rsa_public_key *key, const uint8_t seed[GC_RSA_SEED_BYTES],
                             const gc_big_engine *engine);

/* A ciphertext of the wrong size, or out of range, is GC_RSA_BAD_CIPHERTEXT too, and takes as long
 * as one that is badly padded. */
gc_rsa_status gc_rsa_decrypt(uint8_t *message, size_t *size, gc_bytes ciphertext,
                             const gc_rsa_padding *padding, gc_bytes private_key,
                             const gc_rsa_public_key *key, const uint8_t seed[GC_RSA_SEED_BYTES],
                             const gc_big_engine *engine);

#endif

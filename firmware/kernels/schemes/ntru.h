/* NTRUEncrypt with the padding SVES (EESS #1 version 3.1), on the keys of ntru_keys.h.
 *
 * No branch or address depends on a private key, a salt or a message. A ciphertext has
 * gc_ntru_packed_size bytes. An output may overlap the inputs.
 */
#ifndef GC_KERNELS_SCHEMES_NTRU_H
#define GC_KERNELS_SCHEMES_NTRU_H

#include "kernels/schemes/ntru_sets.h"

typedef enum {
    GC_NTRU_ENCRYPTED,
    GC_NTRU_SALT_REFUSED, /* draw another. On ees449ep1, one in six is. */
    GC_NTRU_MESSAGE_TOO_LONG,
    GC_NTRU_BAD_PUBLIC_KEY,
} gc_ntru_outcome;

/* The salt is salt_size fresh random bytes. The time shows the outcome, and nothing else of it. */
gc_ntru_outcome gc_ntru_encrypt(uint8_t *ciphertext, gc_bytes message, const uint8_t *salt,
                                gc_bytes public_key, const gc_ntru_set *set);

/* Writes up to max_message_size bytes, and their number. The pair has passed gc_ntru_check_pair.
 *
 * Returns false, and writes nothing, for anything that encryption to this key does not make. Which
 * rule a ciphertext broke would give the key away, so every step is taken whatever has failed, and
 * the one verdict is all that is made public. Only a wrong size is refused at once. */
bool gc_ntru_decrypt(uint8_t *message, size_t *size, gc_bytes ciphertext, gc_bytes private_key,
                     gc_bytes public_key, const gc_ntru_set *set);

#endif

/* A message as SVES frames it: the salt, a byte of length, the message, and zeros.
 *
 * While a ciphertext is unproven, that length is a secret too. Nothing here branches on it.
 */
#ifndef GC_KERNELS_SCHEMES_NTRU_MESSAGE_H
#define GC_KERNELS_SCHEMES_NTRU_MESSAGE_H

#include "kernels/schemes/ntru_ring.h"

/* Two trits hold three bits. */
typedef struct {
    uint8_t bytes[GC_NTRU_MAX_DEGREE * 3 / 16 + 2];
} gc_ntru_frame;

/* The message is no longer than the set allows. */
void gc_ntru_frame_message(gc_ntru_frame *frame, gc_bytes message, const uint8_t *salt,
                           const gc_ntru_set *set);

/* Shows the length: for a frame that has been accepted. */
gc_bytes gc_ntru_framed_message(const gc_ntru_frame *frame, const gc_ntru_set *set);

/* Writes N trits. */
void gc_ntru_frame_to_trits(gc_ring_element *trits, const gc_ntru_frame *frame,
                            const gc_ntru_set *set);

/* The reverse, which uses up the trits. Returns a mask: they are those of some message. Even if
 * they are not, the frame is left with a length in range and zeros after the message. */
gc_limb gc_ntru_frame_from_trits(gc_ntru_frame *frame, gc_ring_element *trits,
                                 const gc_ntru_set *set);

/* Hashes the seed of r: the set's id, the message, the salt, and the start of the public key. */
void gc_ntru_frame_digest(uint8_t *digest, const gc_ntru_frame *frame, const uint8_t *public_key,
                          const gc_ntru_set *set);

#endif

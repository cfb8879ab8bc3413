/* The cryptography of GlobalPlatform's SCP03 (Card Specification, Amendment D), for both ends.
 *
 * Keys are AES-128, and every message is encrypted and authenticated. Time depends on lengths
 * alone. Messages are changed in place, in a buffer with GC_SCP03_OVERHEAD_BYTES to spare.
 */
#ifndef GC_CARD_WIRE_SCP03_H
#define GC_CARD_WIRE_SCP03_H

#include "kernels/symmetric/aes.h"

enum {
    GC_SCP03_KEY_BYTES = 16,
    GC_SCP03_CHALLENGE_BYTES = 8,
    GC_SCP03_MAC_BYTES = 8, /* also a cryptogram */
    GC_SCP03_DIVERSIFICATION_BYTES = 10,
    GC_SCP03_OVERHEAD_BYTES = GC_AES_BLOCK_BYTES + GC_SCP03_MAC_BYTES,
};

typedef struct {
    uint8_t enc[GC_SCP03_KEY_BYTES], mac[GC_SCP03_KEY_BYTES], dek[GC_SCP03_KEY_BYTES];
} gc_scp03_keys;

/* Holds secrets: gc_wipe() it after use, and after any failure. */
typedef struct {
    uint8_t enc[GC_SCP03_KEY_BYTES], mac[GC_SCP03_KEY_BYTES], response_mac[GC_SCP03_KEY_BYTES];
    uint8_t card_cryptogram[GC_SCP03_MAC_BYTES], host_cryptogram[GC_SCP03_MAC_BYTES];
    uint8_t chain[GC_AES_BLOCK_BYTES];
    uint32_t counter;
} gc_scp03;

/* SCP03's derivation function (SP 800-108 with CMAC), for `size` up to 16 bytes. */
void gc_scp03_derive(uint8_t *out, size_t size, const uint8_t key[GC_SCP03_KEY_BYTES],
                     uint8_t constant, gc_bytes context);

/* The keys of one card from a fleet's master key: the function above with the constants 81, 82 and
 * 83, over the diversification data that INITIALIZE UPDATE returns. */
void gc_scp03_diversify(gc_scp03_keys *keys, const uint8_t master[GC_SCP03_KEY_BYTES],
                        const uint8_t data[GC_SCP03_DIVERSIFICATION_BYTES]);

/* Derives the session keys and both cryptograms. */
void gc_scp03_start(gc_scp03 *session, const gc_scp03_keys *keys, const uint8_t *host_challenge,
                    const uint8_t *card_challenge);

/* The C-MAC of a whole command, before any chaining; it advances the chaining value. `header` is
 * CLA, with GC_CLA_SECURE set, INS, P1 and P2. EXTERNAL AUTHENTICATE needs no more than this. */
void gc_scp03_command_mac(uint8_t mac[GC_SCP03_MAC_BYTES], gc_scp03 *session,
                          const uint8_t header[4], gc_bytes data);

/* The card's side of that, for data that ends in its C-MAC. A host that sends every length in the
 * extended form also has it so under the MAC, so either form is accepted. */
bool gc_scp03_check_command(gc_scp03 *session, const uint8_t header[4], gc_bytes data);

/* The host wraps a command and unwraps its response; the card does the reverse. Each changes
 * `*size`, and unwrapping fails if the message is not authentic. A response is protected if its
 * status is 9000 or a warning (62xx, 63xx); an error has no data and no MAC, and passes as it is.
 */
void gc_scp03_wrap_command(gc_scp03 *session, const uint8_t header[4], uint8_t *data, size_t *size);
bool gc_scp03_unwrap_command(gc_scp03 *session, const uint8_t header[4], uint8_t *data,
                             size_t *size);
void gc_scp03_wrap_response(const gc_scp03 *session, uint16_t status, uint8_t *data, size_t *size);
bool gc_scp03_unwrap_response(const gc_scp03 *session, uint16_t status, uint8_t *data,
                              size_t *size);

/* The first GC_KEY_CHECK_BYTES of the encryption of sixteen bytes 01. They are declassified. */
void gc_key_check_value(uint8_t *out, gc_bytes key);

#endif

/* Making and using key pairs, with the card's entropy. */
#ifndef GC_CARD_CORE_PAIRS_H
#define GC_CARD_CORE_PAIRS_H

#include "card/core/scheme.h"

/* Makes a key pair. Each buffer has the size that the curve gives. */
gc_sw gc_generate_pair(uint8_t *private_key, uint8_t *point, const gc_card *card,
                       const gc_curve *curve);

/* The kernels of ECDSA or of DSTU 4145, with the arguments of kernels/schemes/ecdsa.h. */
typedef struct {
    gc_status (*sign)(uint8_t *signature, gc_bytes key, gc_bytes digest, gc_hash_id hash,
                      gc_bytes entropy, const gc_curve *curve);
    gc_status (*confirm)(const uint8_t *signature, gc_bytes key, gc_bytes digest, gc_hash_id hash,
                         gc_bytes entropy, const gc_curve *curve);
} gc_signer;

extern const gc_signer gc_ecdsa_signer;

/* Appends the signature, by the key's value and curve. Unless it is to be deterministic, fresh
 * entropy goes into the nonce. On a guarded curve it is confirmed. */
gc_sw gc_sign_on_curve(gc_writer *signature, const gc_card *card, const gc_object *key,
                       gc_signing *request, const gc_signer *signer);

#endif

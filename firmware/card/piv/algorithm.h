/* What PIV needs to know of one algorithm of key pairs. */
#ifndef GC_CARD_PIV_ALGORITHM_H
#define GC_CARD_PIV_ALGORITHM_H

#include "card/core/command.h"

typedef struct gc_piv_algorithm gc_piv_algorithm;

/* A key in its slot. Its bytes lie in flash, until the next write. */
typedef struct {
    const gc_piv_algorithm *algorithm;
    uint8_t origin, pin_policy, touch_policy;
    gc_bytes private_key, public_key;
} gc_piv_key;

/* Whoever answers it notes the key, so that the caller sees a fault in either pointer. */
typedef struct {
    gc_bytes data;
    const gc_piv_key *answered_by;
} gc_piv_challenge;

/* Room for the halves of a key that is being made. */
typedef struct {
    uint8_t *private_key, *public_key;
    size_t private_size;
} gc_piv_pair;

/* What the sizes of one kind share. Each function appends its result to the writer. */
typedef struct {
    const uint8_t *import_tags;

    /* The key of IMPORT's data or, if that is NULL, a new one. */
    gc_sw (*make)(gc_piv_pair *pair, const gc_card *card, const gc_piv_algorithm *algorithm,
                  gc_bytes given);

    /* GENERAL AUTHENTICATE, for a challenge and for a peer's key. Either may be NULL. */
    gc_sw (*answer)(gc_writer *result, const gc_card *card, const gc_piv_key *key,
                    gc_piv_challenge *challenge);
    gc_sw (*agree)(gc_writer *secret, const gc_card *card, const gc_piv_key *key, gc_bytes peer);

    /* The public key as PIV gives it, and as the bits of a SubjectPublicKeyInfo. */
    void (*write_members)(gc_writer *writer, gc_bytes public_key);
    void (*write_key_bits)(gc_writer *writer, gc_bytes public_key);

    /* Signs the body of a certificate, by the algorithm that `signature_identifier` names. */
    gc_sw (*sign_body)(gc_writer *signature, const gc_card *card, const gc_piv_key *key,
                       gc_bytes body);
    gc_bytes signature_identifier;
} gc_piv_kind;

struct gc_piv_algorithm {
    uint8_t number;
    uint8_t store_version; /* the first that has it */
    uint16_t parameter;    /* a curve's number, or a modulus's bits */
    uint16_t public_size;
    uint16_t least_challenge, most_challenge; /* in bytes */
    gc_bytes key_identifier; /* this and the one above are the members of an AlgorithmIdentifier */
    const gc_piv_kind *kind;
};

#endif

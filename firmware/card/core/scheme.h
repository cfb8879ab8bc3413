/* What the card needs to know of one type of key pair. */
#ifndef GC_CARD_CORE_SCHEME_H
#define GC_CARD_CORE_SCHEME_H

#include "card/core/records.h"

#if defined(GC_WITH_RSA) || defined(GC_WITH_EDWARDS)
#define GC_WITH_SIGN_INPUT
#endif

typedef struct {
    gc_bytes digest;
    gc_hash_id hash; /* one that gc_hash_algorithm_of() knows */
    bool deterministic;

    /* The signer's receipt: the key that it used, and where it put the signature. A fault in one of
     * the pointers that it was given would mislead its own checks too, so the caller looks here. */
    const gc_object *signed_by;
    gc_bytes signature;
} gc_signing;

/* The point is for a scheme whose private key does not give it. */
typedef struct {
    gc_bytes private_key, point;
} gc_import_parts;

/* The card has checked the login and the key's usage before it calls any of these. Each appends its
 * result to the writer, and answers GC_SW_WRONG_LENGTH if that does not fit. */
typedef struct {
    uint8_t type;       /* GC_TAG_KEY_TYPE */
    uint8_t usages;     /* all that such a key can have, and so which functions there are */
    bool is_on_a_curve; /* and so is among those of LIST KEYS */

    /* Whether the card may hold a key with these parameters. */
    gc_sw (*check)(const gc_card *card, gc_curve_choice parameters);

    /* Writes GC_TAG_POINT and GC_TAG_PRIVATE_KEY: of `imported`, or of a new key if that is NULL.
     */
    gc_sw (*make)(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                  const gc_import_parts *imported);

    gc_sw (*sign)(gc_writer *signature, const gc_card *card, const gc_object *key,
                  gc_signing *request);
    gc_sw (*agree)(gc_writer *secret, const gc_card *card, const gc_object *key, gc_bytes peer,
                   bool cofactor);

    /* These read GC_TAG_INPUT and their options from a command's data. A scheme signs either so or
     * by `sign`. */
    gc_sw (*sign_input)(gc_writer *signature, gc_card *card, const gc_object *key, gc_bytes data);
    gc_sw (*decrypt)(gc_writer *message, const gc_card *card, const gc_object *key, gc_bytes data);

    /* For a `sign_input` that stops the rehearsal: whether this is the signature that was asked
     * for. */
    bool (*verifies)(gc_bytes signature, const gc_card *card, const gc_object *key, gc_bytes data);

    /* As `make`, for a scheme whose new keys may be given GC_TAG_EXPONENT. */
    gc_sw (*generate_for_exponent)(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                                   gc_bytes exponent);
} gc_scheme;

#endif

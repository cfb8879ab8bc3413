/* What the module needs to know of one type of key pair. */
#ifndef GC_HOST_MODEL_PAIR_TYPE_H
#define GC_HOST_MODEL_PAIR_TYPE_H

#include "card/core/records.h"
#include "host/model/der.h"
#include "host/model/state.h"

/* The card's form of a key's parameters and public value, and room for it. */
typedef struct {
    gc_object object;
    uint8_t domain[GC_MAX_PARAMETERS_BYTES], point[GC_MAX_POINT_BYTES];
} gc_card_form;

typedef struct {
    CK_KEY_TYPE type;
    uint8_t card_type; /* GC_TAG_KEY_TYPE */
    CK_MECHANISM_TYPE generation;

    /* Sets the attributes that follow from the parameters and, if there is one, the point. Fails if
     * PKCS#11 cannot express them. */
    bool (*describe)(gc_attributes *set, gc_key_sizes *sizes, const gc_object *key);

    /* The reverse: sets the curve and, if the attributes have one, the point, which it validates.
     */
    CK_RV (*read)(gc_card_form *form, gc_attributes *set);

    CK_RV (*verify)(const gc_attributes *key, gc_bytes digest, gc_bytes signature);
} gc_pair_type;

#endif

/* The mechanisms that the module has. */
#ifndef GC_HOST_MODEL_MECHANISMS_H
#define GC_HOST_MODEL_MECHANISMS_H

#include "host/model/attributes.h"

typedef struct {
    CK_MECHANISM_TYPE type;
    CK_FLAGS flags;
    unsigned hash_id; /* a gc_hash_id, or 0 for none */
    uint32_t usage;   /* what the card asks of a key for it */
} gc_mechanism;

/* CKA_ALLOWED_MECHANISMS, from and to the card's usage. An empty list allows all. */
void gc_set_allowed_mechanisms(gc_attributes *set, uint32_t usage);
uint32_t gc_allowed_usage(const gc_attributes *set);

/* Finds a caller's mechanism among those with one of these flags. Only derivations take parameters.
 */
CK_RV gc_mechanism_find(const gc_mechanism **found, const CK_MECHANISM *mechanism, CK_FLAGS use);

extern const gc_mechanism gc_mechanisms[];
extern const size_t gc_mechanism_count;

/* Null for one that the module lacks. */
const gc_mechanism *gc_mechanism_of(CK_MECHANISM_TYPE type);

#endif

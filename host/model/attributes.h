/* An object's attributes. */
#ifndef GC_HOST_MODEL_ATTRIBUTES_H
#define GC_HOST_MODEL_ATTRIBUTES_H

#include "host/pkcs11/types.h"
#include "kernels/numbers/bytes.h"

/* Zero is an empty set. If memory runs out, `failed` is set, so that callers check once. */
typedef struct {
    uint8_t *data;
    size_t size, capacity;
    bool failed;
} gc_attributes;

/* Adds or replaces. The value must not lie in the same set. */
void gc_set(gc_attributes *set, CK_ATTRIBUTE_TYPE type, gc_bytes value);
void gc_set_flag(gc_attributes *set, CK_ATTRIBUTE_TYPE type, bool flag);
void gc_set_number(gc_attributes *set, CK_ATTRIBUTE_TYPE type, CK_ULONG number);

/* An absent value has null data. */
gc_bytes gc_get(const gc_attributes *set, CK_ATTRIBUTE_TYPE type);
bool gc_get_flag(const gc_attributes *set, CK_ATTRIBUTE_TYPE type, bool if_absent);
CK_ULONG gc_get_number(const gc_attributes *set, CK_ATTRIBUTE_TYPE type, CK_ULONG if_absent);

/* Adds what `from` has and `set` lacks. */
void gc_fill_from(gc_attributes *set, const gc_attributes *from);

/* Wipes and frees. */
void gc_attributes_clear(gc_attributes *set);

#endif

/* An object's attributes. */
#ifndef GC_HOST_MODEL_ATTRIBUTES_H
#define GC_HOST_MODEL_ATTRIBUTES_H

#include "host/model/buffer.h"
#include "host/pkcs11/types.h"

/* Zero is an empty set, and gc_buffer_clear() ends one. */
typedef gc_buffer gc_attributes;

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

/* Sets a flag only if the set lacks it. */
void gc_default_flag(gc_attributes *set, CK_ATTRIBUTE_TYPE type, bool flag);

void gc_unset(gc_attributes *set, CK_ATTRIBUTE_TYPE type);

/* Reads the attribute at `*position`, which starts as 0, and moves past it. */
bool gc_attributes_next(CK_ATTRIBUTE_TYPE *type, gc_bytes *value, size_t *position,
                        const gc_attributes *set);

#endif

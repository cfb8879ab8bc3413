/* An object's attributes, and callers' templates. */
#ifndef GC_HOST_ATTRIBUTES_H
#define GC_HOST_ATTRIBUTES_H

#include "card/tlv.h"
#include "host/pkcs11/constants.h"
#include "host/pkcs11/types.h"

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

/* Adds the class, and the default of each attribute of it that the set lacks. */
void gc_fill_defaults(gc_attributes *set, CK_OBJECT_CLASS class);

/* Wipes and frees. */
void gc_attributes_clear(gc_attributes *set);

/* A caller's attributes. Nothing in them is trusted. */
typedef struct {
    CK_ATTRIBUTE *items;
    CK_ULONG count;
} gc_template;

/* Whether the pointers and lengths can be followed. */
CK_RV gc_template_check(gc_template template);

/* For a checked template. */
bool gc_template_matches(gc_template template, const gc_attributes *set);

/* Copies the template of a new object of this class, or with CK_UNAVAILABLE_INFORMATION of the
 * class that it states. It refuses what that class does not have, or does not let a caller give. */
CK_RV gc_template_read(gc_attributes *set, gc_template template, CK_OBJECT_CLASS class);

/* The same for changes to an object. */
CK_RV gc_template_read_changes(gc_attributes *changes, gc_template template,
                               const gc_attributes *object);

#endif

/* Callers' templates, held to the rules. */
#ifndef GC_HOST_MODEL_TEMPLATES_H
#define GC_HOST_MODEL_TEMPLATES_H

#include "host/model/attributes.h"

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

/* The same for changes to an object, or to a copy of it. */
CK_RV gc_template_read_changes(gc_attributes *changes, gc_template template,
                               const gc_attributes *object, bool is_copy);

#endif

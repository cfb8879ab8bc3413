/* A slot's objects.
 *
 * The card keeps one record for a key pair and its certificate, which appears here as up to three
 * objects with one label and one ID. Every other object lives in this process, for one session.
 */
#ifndef GC_HOST_MODEL_OBJECTS_H
#define GC_HOST_MODEL_OBJECTS_H

#include "host/model/state.h"

/* Never 0, and never the same twice. */
CK_ULONG gc_new_handle(void);

/* Takes the attributes over, and fills in their defaults. Null if memory has run out. */
gc_slot_object *gc_slot_object_add(gc_slot *slot, const gc_session *owner, CK_OBJECT_CLASS class,
                                   gc_attributes *attributes);

/* The same for an object that a caller asks for, which cannot be a token object. */
CK_RV gc_session_object_add(CK_OBJECT_HANDLE *handle, const gc_session *session,
                            gc_attributes *attributes);

void gc_slot_object_remove(gc_slot *slot, gc_slot_object *object);
void gc_objects_clear(gc_slot *slot);

bool gc_slot_object_is_visible(const gc_slot_object *object, const gc_slot *slot);

/* Whether CKA_VALUE is withheld. */
bool gc_slot_object_is_sealed(const gc_slot_object *object);

/* Null unless it exists and is visible. */
gc_slot_object *gc_slot_object_find(const gc_slot *slot, CK_OBJECT_HANDLE handle);

/* Finds an EC key of this class that has the flag `permission`. */
CK_RV gc_key_find(gc_slot_object **key, const gc_slot *slot, CK_OBJECT_HANDLE handle,
                  CK_OBJECT_CLASS class, CK_ATTRIBUTE_TYPE permission);

#endif

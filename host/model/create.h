/* Creating and destroying objects. */
#ifndef GC_HOST_MODEL_CREATE_H
#define GC_HOST_MODEL_CREATE_H

#include "host/model/state.h"

/* Checks a secret's type against its length, and adds it as a session object. */
CK_RV gc_secret_add(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_attributes *attributes);

CK_RV gc_slot_object_create(CK_OBJECT_HANDLE *handle, const gc_session *session,
                            gc_attributes *set);
CK_RV gc_slot_object_destroy(const gc_session *session, gc_slot_object *object);

#endif

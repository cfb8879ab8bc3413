/* Changing, copying and destroying objects. */
#ifndef GC_HOST_MODEL_CHANGE_H
#define GC_HOST_MODEL_CHANGE_H

#include "host/model/state.h"
#include "host/model/templates.h"

CK_RV gc_change(const gc_session *session, gc_slot_object *object, gc_template template);
CK_RV gc_copy_of(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_slot_object *object,
                 gc_template template);
CK_RV gc_destroy(const gc_session *session, gc_slot_object *object);

/* The same, whatever its attributes say, as far as the card agrees. For an object that the caller
 * was never given. */
CK_RV gc_discard(gc_slot *slot, gc_slot_object *object);

#endif

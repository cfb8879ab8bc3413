/* The way into the module. One lock guards all of its state.
 *
 * Each C_ function starts with one of the gc_enter functions, which take the lock whatever they
 * return, and ends with gc_leave.
 */
#ifndef GC_HOST_API_ENTRY_H
#define GC_HOST_API_ENTRY_H

#include "host/model/state.h"

CK_RV gc_enter(void);
CK_RV gc_enter_slot(gc_slot **slot, CK_SLOT_ID id);
CK_RV gc_enter_session(gc_session **session, CK_SESSION_HANDLE handle);
CK_RV gc_enter_object(gc_session **session, gc_slot_object **object,
                      CK_SESSION_HANDLE session_handle, CK_OBJECT_HANDLE object_handle);

/* The same as gc_enter_slot, and connects to the slot's card. */
CK_RV gc_enter_token(gc_slot **slot, CK_SLOT_ID id);
CK_RV gc_leave(CK_RV rv);

#endif

/* Sessions. Those of one slot share its login, which ends with the last of them. */
#ifndef GC_HOST_MODEL_SESSIONS_H
#define GC_HOST_MODEL_SESSIONS_H

#include "host/model/state.h"

CK_RV gc_session_open(CK_SESSION_HANDLE *handle, gc_slot *slot, CK_FLAGS flags);
CK_RV gc_session_describe(CK_SESSION_INFO *info, const gc_session *session);

/* Ends the operations that have these flags. */
void gc_session_cancel(gc_session *session, CK_FLAGS flags);

void gc_session_close(gc_session *session);

/* Forgets the login and what depends on it, where the card already has. */
void gc_slot_forget_login(gc_slot *slot);

/* Ends the login on the card too. */
CK_RV gc_slot_log_out(gc_slot *slot);

#endif

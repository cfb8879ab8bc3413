/* Sessions. Those of one slot share its login, which ends with the last of them. */
#ifndef GC_HOST_MODEL_SESSIONS_H
#define GC_HOST_MODEL_SESSIONS_H

#include "host/model/state.h"

void gc_session_close(gc_session *session);

/* Forgets the login and what depends on it, where the card already has. */
void gc_slot_forget_login(gc_slot *slot);

/* Ends the login on the card too. */
CK_RV gc_slot_log_out(gc_slot *slot);

#endif

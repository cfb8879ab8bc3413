/* Which slots there are. */
#ifndef GC_HOST_MODEL_SLOTS_H
#define GC_HOST_MODEL_SLOTS_H

#include "host/model/state.h"

/* As gc_configure_module(). */
CK_RV gc_slots_configure(const char *reserved, bool is_forked);

/* `inherited`: the cards are the parent process's, and must not be disturbed. */
void gc_slots_release(bool inherited);

/* Looks for readers again, and returns the first slot. */
gc_slot *gc_slots(void);

/* Connects, or checks that the connected card is still there. */
CK_RV gc_slot_connect(gc_slot *slot);

/* Null if there is none. */
gc_slot *gc_slot_with_id(CK_SLOT_ID id);
gc_session *gc_session_with_handle(CK_SESSION_HANDLE handle);

/* Wipes each link's buffer, and closes the sessions of cards that have gone. */
void gc_slots_tidy(void);

#endif

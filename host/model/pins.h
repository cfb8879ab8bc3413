/* Logins, PINs and initialisation. The security officer is the card's admin. */
#ifndef GC_HOST_MODEL_PINS_H
#define GC_HOST_MODEL_PINS_H

#include "host/model/state.h"

CK_RV gc_slot_log_in(gc_session *caller, CK_USER_TYPE user, gc_bytes pin);

/* Resets a card that is in use, if this is its admin's PIN. `padded` is the label. */
CK_RV gc_token_initialize(gc_slot *slot, gc_bytes pin, const CK_BYTE *padded);

CK_RV gc_pin_initialize(gc_slot *slot, gc_bytes pin);
CK_RV gc_pin_replace(const gc_session *session, gc_bytes old, gc_bytes new);

#endif

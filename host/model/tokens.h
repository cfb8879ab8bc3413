/* What callers can ask of slots and tokens. */
#ifndef GC_HOST_MODEL_TOKENS_H
#define GC_HOST_MODEL_TOKENS_H

#include "host/model/state.h"

CK_RV gc_slots_list(CK_SLOT_ID *list, CK_ULONG *count, bool token_present);
CK_RV gc_slot_describe(CK_SLOT_INFO *info, gc_slot *slot);
CK_RV gc_token_describe(CK_TOKEN_INFO *info, gc_slot *slot);

#endif

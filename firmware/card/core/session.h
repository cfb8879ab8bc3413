/* The keys that live in RAM, until the user logs out. */
#ifndef GC_CARD_CORE_SESSION_H
#define GC_CARD_CORE_SESSION_H

#include "card/core/state.h"

/* These work as their namesakes in the store do. */
gc_sw gc_session_get(gc_record *record, const gc_card *card, uint32_t handle);
gc_sw gc_session_put(gc_card *card, uint32_t handle, const gc_bytes *parts, size_t count);
void gc_session_remove(gc_card *card, uint32_t handle);
void gc_session_clear(gc_card *card);
gc_sw gc_session_new_handle(uint32_t *handle, gc_card *card);

static inline bool gc_is_session_handle(uint32_t handle)
{
    return handle >= GC_HANDLE_FIRST_SESSION && handle <= GC_HANDLE_LAST_SESSION;
}

#endif

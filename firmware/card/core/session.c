/* Session keys, packed one after another in the RAM that the port lends. */
#include "card/core/session.h"

#include "card/core/entropy.h"
#include "card/core/rehearsal.h"
#include "card/store/write.h"
#include "card/wire/tlv.h"
#include "kernels/numbers/secret.h"

/* Follows each record, at any alignment. So the newest keys are found first. */
typedef struct {
    uint32_t handle, size;
} entry;

/* Where the record with this handle lies, among those that end by `end`. Its `data` is NULL if
 * there is none. */
static gc_bytes locate(const gc_card *card, uint32_t handle, size_t end)
{
    const uint8_t *memory = card->port->session_memory;
    while (end >= sizeof(entry)) {
        entry found;
        __builtin_memcpy(&found, memory + end - sizeof found, sizeof found);
        end -= sizeof found + found.size;
        if (found.handle == handle) {
            return (gc_bytes){memory + end, found.size};
        }
    }
    return (gc_bytes){NULL, 0};
}

gc_sw gc_session_get(gc_record *record, const gc_card *card, uint32_t handle)
{
    *record = (gc_record){handle, locate(card, handle, card->session_size), 0};
    return record->data.data != NULL ? GC_SW_OK : GC_SW_KEY_NOT_FOUND;
}

static void remove_before(gc_card *card, uint32_t handle, size_t end)
{
    uint8_t *memory = card->port->session_memory;
    const gc_bytes found = locate(card, handle, end);
    if (found.data != NULL && !gc_is_rehearsing(card)) {
        const size_t at = (size_t)(found.data - memory), size = found.size + sizeof(entry);
        card->session_size -= size;
        gc_move(memory + at, memory + at + size, card->session_size - at);
        gc_wipe(memory + card->session_size, size);
    }
}

void gc_session_remove(gc_card *card, uint32_t handle)
{
    remove_before(card, handle, card->session_size);
}

/* The new version goes after the old, in which its parts may lie. */
gc_sw gc_session_put(gc_card *card, uint32_t handle, const gc_bytes *parts, size_t count)
{
    const gc_port *port = card->port;
    const size_t end = card->session_size;
    entry added = {handle, 0};
    for (size_t i = 0; i < count; i++) {
        added.size += (uint32_t)parts[i].size;
    }
    if (sizeof added + added.size > port->session_bytes - end) {
        return GC_SW_SESSION_FULL;
    }
    if (gc_is_rehearsing(card)) {
        return GC_SW_REHEARSED;
    }
    gc_writer writer = {port->session_memory, end, port->session_bytes, false};
    for (size_t i = 0; i < count; i++) {
        gc_write_bytes(&writer, parts[i]);
    }
    gc_write_bytes(&writer, (gc_bytes){(const uint8_t *)&added, sizeof added});
    card->session_size = writer.size;
    if (handle != card->unused_handle) {
        remove_before(card, handle, end);
    }
    card->unused_handle = 0;
    return GC_SW_OK;
}

void gc_session_clear(gc_card *card)
{
    gc_wipe(card->port->session_memory, card->session_size);
    card->session_size = 0;
#ifdef GC_WITH_SECRETS
    gc_wipe(&card->keyed, sizeof card->keyed);
#endif
#ifdef GC_WITH_EDWARDS
    gc_wipe(card->eddsa, sizeof card->eddsa);
#endif
}

/* No flash may be written, so a random start keeps a handle from meaning another key after the next
 * power-up. Handles stay below 2^31, for hosts that want a bit of their own. */
gc_sw gc_session_new_handle(uint32_t *handle, gc_card *card)
{
    uint32_t last = card->session_handle;
    if (last == 0) {
        gc_sw status = gc_random(card, (uint8_t *)&last, sizeof last);
        GC_DECLASSIFY(&last, sizeof last);
        if (status != GC_SW_OK) {
            return status;
        }
    }
    *handle = GC_HANDLE_FIRST_SESSION + (last + 1) % GC_HANDLE_FIRST_SESSION;
    card->session_handle = gc_is_rehearsing(card) ? *handle - 1 : *handle;
    card->unused_handle = *handle;
    return GC_SW_OK;
}

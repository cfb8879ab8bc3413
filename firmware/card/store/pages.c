/* Holds the words for one page until they are written together. */
#include "card/store/pages.h"

#include "card/store/layout.h"
#include "kernels/numbers/secret.h"

static uint32_t *slot_of(gc_pending *pending, uint32_t offset)
{
    return &pending->words[offset % GC_PROGRAM_BYTES / GC_WORD_BYTES];
}

void gc_flush(gc_store *store)
{
    const gc_port *port = store->port;
    gc_pending *pending = &store->pending;
    const uint32_t size = pending->end - pending->start;
    if (size > 0) {
        /* After a fault in the bounds, the RAM beyond the page would go to flash. */
        const bool fits = size <= GC_PROGRAM_BYTES - pending->start % GC_PROGRAM_BYTES;
        uint32_t *words = slot_of(pending, pending->start);
        store->mounted = store->mounted && fits &&
                         port->program(port->context, pending->start, words, size / GC_WORD_BYTES);
        gc_wipe(words, fits ? size : 0);
        pending->end = pending->start;
    }
}

uint32_t gc_queue_word(gc_store *store, uint32_t offset, uint32_t word)
{
    gc_pending *pending = &store->pending;
    if (offset / GC_PROGRAM_BYTES != pending->start / GC_PROGRAM_BYTES) {
        gc_flush(store);
    }
    if (pending->start == pending->end) {
        pending->start = pending->end = offset;
    }
    while (pending->start > offset) {
        pending->start -= GC_WORD_BYTES;
        *slot_of(pending, pending->start) = GC_ERASED;
    }
    while (pending->end <= offset) {
        *slot_of(pending, pending->end) = GC_ERASED;
        pending->end += GC_WORD_BYTES;
    }
    *slot_of(pending, offset) = word;
    return offset + GC_WORD_BYTES;
}

uint32_t gc_queue(gc_store *store, uint32_t offset, const void *words, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        offset = gc_queue_word(store, offset, ((const uint32_t *)words)[i]);
    }
    return offset;
}

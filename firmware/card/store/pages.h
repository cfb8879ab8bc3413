/* Gathers words into as few writes as the flash allows.
 *
 * A write that is cut may leave any of its bits undone. So only gc_flush() gives an order: what was
 * queued before it is whole in flash before anything that is queued after it is begun.
 *
 * The first failure clears `mounted`, and every later write is then skipped.
 */
#ifndef GC_CARD_STORE_PAGES_H
#define GC_CARD_STORE_PAGES_H

#include "card/store/store.h"

/* Returns the offset after the words, which may lie in flash. It flushes on leaving a page. */
uint32_t gc_queue(gc_store *store, uint32_t offset, const void *words, uint32_t count);
uint32_t gc_queue_word(gc_store *store, uint32_t offset, uint32_t word);

void gc_flush(gc_store *store);

#endif

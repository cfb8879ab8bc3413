/* The index: `port->index` holds the offsets of the live records, by kind and then by identifier.
 */
#ifndef GC_CARD_STORE_INDEX_H
#define GC_CARD_STORE_INDEX_H

#include "card/store/layout.h"

static inline const gc_record_header *gc_index_header(const gc_store *store, size_t position)
{
    return gc_flash_at(store, store->port->index[position]);
}

/* Where the record is, or would be. */
size_t gc_index_position(const gc_store *store, uint32_t kind, uint32_t id);

/* The entry of a record, or NULL. */
uint32_t *gc_index_entry(const gc_store *store, uint32_t kind, uint32_t id);

/* The caller has checked that there is room. */
void gc_index_insert(gc_store *store, size_t position, uint32_t offset);
void gc_index_erase(gc_store *store, size_t position);

/* Puts entries that were inserted in any order into the index's, the older of two equals first. */
void gc_index_sort(const gc_store *store);

#endif

/* Finding records in a store that is mounted. */
#ifndef GC_CARD_STORE_READ_H
#define GC_CARD_STORE_READ_H

#include "card/store/store.h"
#include "card/wire/protocol.h"

/* These answer GC_SW_OK, GC_SW_KEY_NOT_FOUND or GC_SW_STORE_DAMAGED. They find the record with this
 * identifier, the first with this or a higher one, and the first such whose data starts with
 * this TLV object, which is public. */
gc_sw gc_store_get(gc_record *record, const gc_store *store, gc_record_kind kind, uint32_t id);
gc_sw gc_store_next(gc_record *record, const gc_store *store, gc_record_kind kind, uint32_t id);
gc_sw gc_store_find(gc_record *record, const gc_store *store, gc_record_kind kind, uint32_t id,
                    uint8_t tag, gc_bytes value);

/* The lowest identifier above this one, or 0. */
uint32_t gc_store_id_after(const gc_store *store, gc_record_kind kind, uint32_t id);

bool gc_store_has(const gc_store *store, gc_record_kind kind, uint32_t id);
size_t gc_store_count(const gc_store *store, gc_record_kind kind);

/* The room that an empty store has, in bytes. Records now take `live_bytes` of it. */
uint32_t gc_store_capacity(const gc_store *store);

#endif

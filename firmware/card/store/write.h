/* Changing a store that is mounted. */
#ifndef GC_CARD_STORE_WRITE_H
#define GC_CARD_STORE_WRITE_H

#include "card/store/store.h"
#include "card/wire/protocol.h"

/* The answer to any change while the store is `rehearsing`. It never leaves the card. */
enum {
    GC_SW_REHEARSED = 0x9AFF
};

/* Makes an empty store in flash that gc_store_mount() found blank. */
gc_sw gc_store_format(gc_store *store);

/* Finishes or undoes what a loss of power cut off. It must follow mounting before any write. */
gc_sw gc_store_recover(gc_store *store);

/* Adds or replaces a record, whose data is `count` parts, joined; they may lie in flash. The old
 * data is erased. Answers GC_SW_STORE_FULL only if the record is new or has grown. */
gc_sw gc_store_put(gc_store *store, gc_record_kind kind, uint32_t id, const gc_bytes *parts,
                   size_t count);

/* The same, for a record that takes this version of the format. The store gets that version in the
 * same step, which needs no further room. */
gc_sw gc_store_put_as(gc_store *store, uint32_t version, gc_record_kind kind, uint32_t id,
                      const gc_bytes *parts, size_t count);

/* Erases the data of a record, if there is one. It needs no free space. */
gc_sw gc_store_remove(gc_store *store, gc_record_kind kind, uint32_t id);

/* Removes each record of a kind, unless `keep` is given and accepts its identifier. */
gc_sw gc_store_sweep(gc_store *store, gc_record_kind kind,
                     bool (*keep)(const gc_store *store, uint32_t id));

#endif

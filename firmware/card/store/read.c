/* Reads records through the index. */
#include "card/store/read.h"

#include "card/store/index.h"
#include "card/store/layout.h"

/* Flash can decay while it is mounted, so every read checks again. */
static gc_sw read_record(gc_record *record, const gc_store *store, uint32_t offset)
{
    const gc_record_header *header =
        gc_record_at(store, offset, gc_block_start(store, store->used));
    if (header == NULL || !gc_record_is_whole(header)) {
        return GC_SW_STORE_DAMAGED;
    }
    *record = (gc_record){header->id, {(const uint8_t *)(header + 1), gc_record_size(header)}};
    return GC_SW_OK;
}

gc_sw gc_store_get(gc_record *record, const gc_store *store, gc_record_kind kind, uint32_t id)
{
    const uint32_t *entry = gc_index_entry(store, kind, id);
    return entry != NULL ? read_record(record, store, *entry) : GC_SW_KEY_NOT_FOUND;
}

gc_sw gc_store_next(gc_record *record, const gc_store *store, gc_record_kind kind, uint32_t id)
{
    size_t position = gc_index_position(store, kind, id);
    if (position == store->count || gc_record_kind_of(gc_index_header(store, position)) != kind) {
        return GC_SW_KEY_NOT_FOUND;
    }
    return read_record(record, store, store->port->index[position]);
}

/* Stops at the first difference, so it reads no secret that follows a shorter name. */
static bool starts_with(const gc_record_header *header, gc_bytes prefix)
{
    const uint8_t *data = (const uint8_t *)(header + 1);
    size_t same = 0;
    if (gc_record_size(header) < prefix.size) {
        return false;
    }
    while (same < prefix.size && data[same] == prefix.data[same]) {
        same++;
    }
    return same == prefix.size;
}

gc_sw gc_store_find(gc_record *record, const gc_store *store, gc_record_kind kind, gc_bytes prefix)
{
    size_t end = gc_index_position(store, kind + 1, 0);
    for (size_t position = gc_index_position(store, kind, 0); position < end; position++) {
        if (starts_with(gc_index_header(store, position), prefix)) {
            return read_record(record, store, store->port->index[position]);
        }
    }
    return GC_SW_KEY_NOT_FOUND;
}

bool gc_store_has(const gc_store *store, gc_record_kind kind, uint32_t id)
{
    return gc_index_entry(store, kind, id) != NULL;
}

size_t gc_store_count(const gc_store *store, gc_record_kind kind)
{
    return gc_index_position(store, kind + 1, 0) - gc_index_position(store, kind, 0);
}

uint32_t gc_store_capacity(const gc_store *store)
{
    return (store->port->block_count - 1) * gc_block_capacity(store);
}

/* Reads records through the index. */
#include "card/store/read.h"

#include "card/store/index.h"
#include "card/store/layout.h"
#include "card/wire/tlv.h"

/* Flash can decay while it is mounted, so every read checks again. */
static gc_sw read_record(gc_record *record, const gc_store *store, uint32_t offset)
{
    const gc_record_header *header =
        gc_record_at(store, offset, gc_block_start(store, store->used));
    if (header == NULL || !gc_record_is_whole(header)) {
        return GC_SW_STORE_DAMAGED;
    }
    *record = (gc_record){
        header->id, {(const uint8_t *)(header + 1), gc_record_size(header)}, header->sequence};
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
static bool starts_with(const gc_record_header *header, gc_bytes opening, gc_bytes value)
{
    const uint8_t *data = (const uint8_t *)(header + 1);
    size_t same = 0;
    if (gc_record_size(header) < opening.size + value.size) {
        return false;
    }
    while (same < opening.size && data[same] == opening.data[same]) {
        same++;
    }
    return same == opening.size && gc_bytes_equal_var((gc_bytes){data + same, value.size}, value);
}

gc_sw gc_store_find(gc_record *record, const gc_store *store, gc_record_kind kind, uint32_t id,
                    uint8_t tag, gc_bytes value)
{
    uint8_t opening[GC_MAX_TLV_HEADER_BYTES];
    gc_writer writer = {opening, 0, sizeof opening, false};
    gc_write_header(&writer, tag, value.size);
    size_t end = gc_index_position(store, kind + 1, 0);
    for (size_t position = gc_index_position(store, kind, id); position < end; position++) {
        if (starts_with(gc_index_header(store, position), (gc_bytes){opening, writer.size},
                        value)) {
            return read_record(record, store, store->port->index[position]);
        }
    }
    return GC_SW_KEY_NOT_FOUND;
}

uint32_t gc_store_id_after(const gc_store *store, gc_record_kind kind, uint32_t id)
{
    size_t position = id < UINT32_MAX ? gc_index_position(store, kind, id + 1) : store->count;
    const gc_record_header *header =
        position < store->count ? gc_index_header(store, position) : NULL;
    return header != NULL && gc_record_kind_of(header) == kind ? header->id : 0;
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

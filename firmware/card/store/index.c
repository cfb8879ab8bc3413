/* The index in RAM, and reading through it. */
#include "card/store/layout.h"
#include "card/tlv.h"

static const gc_record_header *header_at(const gc_store *store, size_t position)
{
    return gc_flash_at(store, store->port->index[position]);
}

static uint64_t rank(uint32_t kind, uint32_t id)
{
    return (uint64_t)kind << 32 | id;
}

static uint64_t rank_of(const gc_record_header *header)
{
    return rank(gc_record_kind_of(header), header->id);
}

size_t gc_index_position(const gc_store *store, uint32_t kind, uint32_t id)
{
    size_t low = 0;
    size_t high = store->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (rank_of(header_at(store, middle)) < rank(kind, id)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

uint32_t *gc_index_entry(const gc_store *store, uint32_t kind, uint32_t id)
{
    size_t position = gc_index_position(store, kind, id);
    bool found = position < store->count && rank_of(header_at(store, position)) == rank(kind, id);
    return found ? &store->port->index[position] : NULL;
}

/* A header's check covers its sequence number, which no other version of any record has. */
static void toggle_fingerprint(gc_store *store, const gc_record_header *header)
{
    store->fingerprints[gc_record_kind_of(header) % GC_RECORD_KINDS] ^= header->check;
}

void gc_index_insert(gc_store *store, size_t position, uint32_t offset)
{
    uint32_t *entry = &store->port->index[position];
    gc_move(entry + 1, entry, (store->count++ - position) * sizeof *entry);
    *entry = offset;
    store->live_bytes += gc_record_footprint(header_at(store, position));
    toggle_fingerprint(store, header_at(store, position));
}

void gc_index_erase(gc_store *store, size_t position)
{
    uint32_t *entry = &store->port->index[position];
    store->live_bytes -= gc_record_footprint(header_at(store, position));
    toggle_fingerprint(store, header_at(store, position));
    gc_move(entry, entry + 1, (--store->count - position) * sizeof *entry);
}

static bool precedes(const gc_record_header *a, const gc_record_header *b)
{
    return rank_of(a) != rank_of(b) ? rank_of(a) < rank_of(b) : a->sequence < b->sequence;
}

/* Shell's sort needs no memory, and is quick on a log, which is mostly in order already. */
void gc_index_sort(const gc_store *store)
{
    uint32_t *index = store->port->index;
    for (size_t gap = store->count; gap > 1;) {
        gap = gap / 3 | 1;
        for (size_t i = gap; i < store->count; i++) {
            uint32_t offset = index[i];
            size_t at = i;
            while (at >= gap && precedes(gc_flash_at(store, offset), header_at(store, at - gap))) {
                index[at] = index[at - gap];
                at -= gap;
            }
            index[at] = offset;
        }
    }
}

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
    if (position == store->count || gc_record_kind_of(header_at(store, position)) != kind) {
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
        if (starts_with(header_at(store, position), prefix)) {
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

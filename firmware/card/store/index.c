/* Keeps the index in order. */
#include "card/store/index.h"

#include "card/wire/tlv.h"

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
        if (rank_of(gc_index_header(store, middle)) < rank(kind, id)) {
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
    bool found =
        position < store->count && rank_of(gc_index_header(store, position)) == rank(kind, id);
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
    store->live_bytes += gc_record_footprint(gc_index_header(store, position));
    toggle_fingerprint(store, gc_index_header(store, position));
}

void gc_index_erase(gc_store *store, size_t position)
{
    uint32_t *entry = &store->port->index[position];
    store->live_bytes -= gc_record_footprint(gc_index_header(store, position));
    toggle_fingerprint(store, gc_index_header(store, position));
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
            while (at >= gap &&
                   precedes(gc_flash_at(store, offset), gc_index_header(store, at - gap))) {
                index[at] = index[at - gap];
                at -= gap;
            }
            index[at] = offset;
        }
    }
}

/* Reads the store, and tells the traces of a cut from damage. Nothing here writes. */
#include "card/store/mount.h"

#include "card/store/checksum.h"
#include "card/store/index.h"
#include "card/store/layout.h"

typedef enum {
    REGULAR,
    IRREGULAR, /* a cut explains it, and rewriting the block mends it */
    DAMAGED,
} condition;

static const gc_block_header *sound_header(const gc_store *store, uint32_t block)
{
    const void *start = gc_flash_at(store, gc_block_start(store, block));
    const gc_block_header *header = start;
    bool sound = header->magic == GC_STORE_MAGIC &&
                 header->check == gc_checksum(GC_CHECKSUM_START, start, GC_BLOCK_CHECKED_WORDS);
    return sound ? header : NULL;
}

/* Of the blocks in play only the spare may lack a header, so a second such block ends the search.
 */
static const gc_block_header *find_newest(gc_store *store)
{
    const gc_block_header *newest = NULL;
    unsigned headless = 0;
    for (uint32_t block = 0; block < store->port->block_count && headless < 2; block++) {
        const gc_block_header *header = sound_header(store, block);
        if (header == NULL) {
            headless++;
        } else if (newest == NULL || header->sequence > newest->sequence) {
            newest = header;
            store->newest = block;
        }
    }
    return newest;
}

/* Formatting writes a header and no record, so a cut leaves the flash blank in this sense. */
static bool is_blank(const gc_store *store)
{
    const gc_block_header *second = gc_flash_at(store, gc_block_start(store, 1));
    for (uint32_t block = second->magic == GC_FORMATTING ? 1 : 0; block < store->port->block_count;
         block++) {
        const gc_block_header *header = gc_flash_at(store, gc_block_start(store, block));
        const gc_record_header *first = (const void *)(header + 1);
        if (first->kind_and_size != 0 && first->kind_and_size != GC_ERASED) {
            return false;
        }
    }
    return true;
}

/* A majority decides, so that a flipped bit neither deletes a record nor brings one back. */
static bool is_dead(const gc_record_trailer *trailer)
{
    unsigned cleared = 0;
    for (uint32_t bits = ~trailer->dead; bits != 0; bits &= bits - 1) {
        cleared++;
    }
    return cleared > 8;
}

static condition scan_record(gc_store *store, uint32_t offset, uint32_t block_end)
{
    const gc_record_header *header = gc_flash_at(store, offset);
    const gc_record_trailer *trailer = gc_record_trailer_of(header);
    uint32_t record_end = offset + gc_record_footprint(header);
    if (header->sequence > store->sequence) {
        store->sequence = header->sequence;
    }
    if ((trailer->dead & GC_DEAD) != GC_DEAD) {
        return DAMAGED;
    }
    if (is_dead(trailer)) {
        bool zeroed = gc_flash_holds_only(store, offset + (uint32_t)sizeof *header,
                                          record_end - 2 * GC_WORD_BYTES, 0);
        return zeroed && trailer->dead == GC_DEAD ? REGULAR : IRREGULAR;
    }
    if (!gc_record_is_whole(header)) {
        /* A torn record was never committed, and nothing was written after it. */
        bool torn =
            gc_flash_holds_only(store, record_end - 2 * GC_WORD_BYTES, block_end, GC_ERASED);
        return torn ? IRREGULAR : DAMAGED;
    }
    if (store->count == store->port->index_entries) {
        return DAMAGED;
    }
    gc_index_insert(store, store->count, offset);
    return trailer->committed == 0 && trailer->dead == GC_ERASED ? REGULAR : IRREGULAR;
}

/* After the last record comes erased flash, or a torn header and then erased flash. */
static condition scan_tail(const gc_store *store, uint32_t offset, uint32_t end)
{
    if (gc_flash_holds_only(store, offset, end, GC_ERASED)) {
        return REGULAR;
    }
    bool torn =
        end - offset >= GC_RECORD_OVERHEAD &&
        gc_flash_holds_only(store, offset + (uint32_t)sizeof(gc_record_header), end, GC_ERASED);
    return torn ? IRREGULAR : DAMAGED;
}

static condition worse(condition a, condition b)
{
    return a > b ? a : b;
}

static condition scan_block(gc_store *store, uint32_t block)
{
    if (sound_header(store, block) == NULL) {
        return DAMAGED;
    }
    uint32_t end = gc_block_start(store, block + 1);
    uint32_t offset = end - gc_block_capacity(store);
    condition found = REGULAR;
    for (const gc_record_header *header; (header = gc_record_at(store, offset, end)) != NULL;) {
        found = worse(found, scan_record(store, offset, end));
        offset += gc_record_footprint(header);
    }
    return worse(found, scan_tail(store, offset, end));
}

/* A cut between writing a record and killing its forerunner leaves both. */
static void drop_forerunners(gc_store *store)
{
    const uint32_t *index = store->port->index;
    for (size_t position = store->count; position > 1; position--) {
        const gc_record_header *older = gc_flash_at(store, index[position - 2]);
        const gc_record_header *newer = gc_flash_at(store, index[position - 1]);
        if (gc_record_kind_of(older) == gc_record_kind_of(newer) && older->id == newer->id) {
            store->irregular = index[position - 2] / store->port->block_bytes;
            gc_index_erase(store, position - 2);
        }
    }
}

/* If the header was followed, the block that followed it has been lost. */
static bool is_plausible(const gc_store *store, const gc_block_header *newest)
{
    const gc_port *port = store->port;
    return newest->version >= GC_STORE_FIRST_VERSION && newest->version <= GC_STORE_LAST_VERSION &&
           newest->followed == GC_ERASED && newest->block_bytes == port->block_bytes &&
           newest->block_count == port->block_count && newest->used <= port->block_count &&
           newest->spare < newest->used && store->newest < newest->used &&
           store->newest != newest->spare;
}

gc_store_status gc_store_mount(gc_store *store, const gc_port *port)
{
    *store = (gc_store){.port = port, .irregular = UINT32_MAX};
    const gc_block_header *newest = find_newest(store);
    if (newest == NULL) {
        return is_blank(store) ? GC_STORE_BLANK : GC_STORE_DAMAGED;
    }
    if (!is_plausible(store, newest)) {
        return newest->version > GC_STORE_LAST_VERSION ? GC_STORE_NEWER : GC_STORE_DAMAGED;
    }
    store->version = newest->version;
    store->sequence = newest->sequence;
    store->spare = newest->spare;
    store->used = newest->used;
    for (uint32_t block = 0; block < store->used; block++) {
        condition found = block == store->spare ? REGULAR : scan_block(store, block);
        if (found == DAMAGED) {
            return GC_STORE_DAMAGED;
        }
        if (found == IRREGULAR) {
            store->irregular = block;
        }
    }
    gc_index_sort(store);
    drop_forerunners(store);
    store->mounted = true;
    return GC_STORE_OK;
}

/* Writing, reclaiming and recovery.
 *
 * The first failure clears `mounted`, and every later write is then skipped. So the functions here
 * carry on regardless, and the public ones report the outcome at their end.
 */
#include "card/store/write.h"

#include "card/store/checksum.h"
#include "card/store/index.h"
#include "card/store/layout.h"
#include "card/store/mount.h"
#include "card/store/pages.h"
#include "card/wire/tlv.h"
#include "kernels/numbers/secret.h"

enum {
    BATCH_WORDS = 16,
    LONGEST_REST = 4096, /* in writes, for a block of flash that wears */
};

/* A record that is about to be written. */
typedef struct {
    gc_record_header header;
    const gc_bytes *parts;
    size_t count;
} draft;

static gc_sw finish(gc_store *store)
{
    gc_flush(store);
    return store->mounted ? GC_SW_OK : GC_SW_FLASH_FAILED;
}

static void erase_spare(gc_store *store)
{
    const gc_port *port = store->port;
    uint32_t end = gc_block_start(store, store->spare + 1);
    for (uint32_t page = end - port->block_bytes; page < end; page += port->page_bytes) {
        if (!gc_flash_holds_only(store, page, page + port->page_bytes, GC_ERASED)) {
            store->mounted = store->mounted && port->erase(port->context, page);
        }
    }
}

/* Copies up to a batch of the draft's data, from `skip` bytes into it, and pads with zeros. */
static void gather(uint32_t batch[BATCH_WORDS], const draft *record, size_t skip)
{
    gc_writer writer = {(uint8_t *)batch, 0, BATCH_WORDS * sizeof *batch, false};
    gc_wipe(batch, writer.capacity);
    for (size_t i = 0; i < record->count; i++) {
        gc_bytes part = record->parts[i];
        if (skip >= part.size) {
            skip -= part.size;
            continue;
        }
        size_t size = part.size - skip;
        size_t room = writer.capacity - writer.size;
        gc_write_bytes(&writer, (gc_bytes){part.data + skip, size < room ? size : room});
        skip = 0;
    }
}

static uint32_t batch_size(uint32_t words_left)
{
    return words_left < BATCH_WORDS ? words_left : BATCH_WORDS;
}

/* A fault in the copying could put a private key in the place of its point. So the check comes from
 * a reading of the parts of its own, and a record that was copied wrongly is never whole. */
static uint32_t check_of(const draft *record)
{
    uint32_t batch[BATCH_WORDS];
    uint32_t check = record->header.check;
    const uint32_t words = gc_words_for(gc_record_size(&record->header));
    for (uint32_t done = 0; done < words; done += BATCH_WORDS) {
        gather(batch, record, done * sizeof *batch);
        check = gc_checksum(check, batch, batch_size(words - done));
    }
    gc_wipe(batch, sizeof batch);
    return check;
}

/* Returns the offset after the data. */
static uint32_t queue_data(gc_store *store, uint32_t offset, const draft *record)
{
    uint32_t batch[BATCH_WORDS];
    const uint32_t words = gc_words_for(gc_record_size(&record->header));
    for (uint32_t done = 0; done < words; done += BATCH_WORDS) {
        gather(batch, record, done * sizeof *batch);
        offset = gc_queue(store, offset, batch, batch_size(words - done));
    }
    gc_wipe(batch, sizeof batch);
    return offset;
}

/* Mounting tells a cut from damage by this order: the header, the data with its check, and the
 * commitment. A record stands as soon as it is whole, so the last may share a later write. */
static void write_draft(gc_store *store, uint32_t start, draft *record)
{
    gc_record_header *header = &record->header;
    header->sequence = ++store->sequence;
    header->check = gc_checksum(GC_CHECKSUM_START, (const void *)header, GC_RECORD_CHECKED_WORDS);
    uint32_t offset = gc_queue(store, start, header, GC_RECORD_CHECKED_WORDS + 1);
    gc_flush(store);

    offset = gc_queue_word(store, queue_data(store, offset, record), check_of(record));
    gc_flush(store);

    store->mounted = store->mounted && gc_record_is_whole(gc_flash_at(store, start));
    gc_queue_word(store, offset, 0);
}

/* The mark decides; then the data and its check are zeroed. */
static void kill_record(gc_store *store, uint32_t offset)
{
    const gc_record_header *header = gc_flash_at(store, offset);
    const uint32_t end = offset + gc_record_footprint(header);
    gc_queue_word(store, end - GC_WORD_BYTES, GC_DEAD);
    gc_flush(store);

    for (offset += (uint32_t)sizeof *header; offset < end - 2 * GC_WORD_BYTES;) {
        offset = gc_queue_word(store, offset, 0);
    }
    gc_flush(store);
}

/* Marks the older headers, so that the loss of the newest would show, and readies the spare. */
static void settle(gc_store *store)
{
    for (uint32_t block = 0; block < store->used; block++) {
        uint32_t mark =
            gc_block_start(store, block) + (uint32_t)offsetof(gc_block_header, followed);
        if (block != store->newest && block != store->spare &&
            gc_flash_holds_only(store, mark, mark + GC_WORD_BYTES, GC_ERASED)) {
            gc_queue_word(store, mark, 0);
        }
    }
    gc_flush(store);
    erase_spare(store);
}

/* Puts the spare block in play, in place of `victim`. A victim of `used` is a fresh block. */
static void commit_spare(gc_store *store, uint32_t victim)
{
    store->used += victim == store->used;
    store->newest = store->spare;
    store->spare = victim;
    gc_block_header header = {
        .magic = GC_STORE_MAGIC,
        .version = store->version,
        .block_bytes = store->port->block_bytes,
        .block_count = store->port->block_count,
        .sequence = ++store->sequence,
        .used = store->used,
        .spare = store->spare,
    };
    header.check = gc_checksum(GC_CHECKSUM_START, (const void *)&header, GC_BLOCK_CHECKED_WORDS);
    gc_flush(store);
    gc_queue(store, gc_block_start(store, store->newest), &header, GC_BLOCK_CHECKED_WORDS + 1);
    gc_flush(store);
    settle(store);
}

static void advance_cursor(gc_store *store, uint32_t size)
{
    store->cursor += size;
    store->cursor_room -= size;
}

/* Copies the indexed records of a block to the spare, and leaves the cursor after them. The copies
 * need no order, since they count for nothing until the spare has its header. */
static void evacuate(gc_store *store, uint32_t victim)
{
    uint32_t start = gc_block_start(store, victim);
    uint32_t end = start + store->port->block_bytes;
    store->cursor_room = gc_block_capacity(store);
    store->cursor = gc_block_start(store, store->spare + 1) - store->cursor_room;
    for (size_t position = 0; position < store->count; position++) {
        uint32_t *entry = &store->port->index[position];
        if (*entry < start || *entry >= end) {
            continue;
        }
        const gc_record_header *header = gc_record_at(store, *entry, end);
        if (header == NULL || gc_record_footprint(header) > store->cursor_room) {
            store->mounted = false;
            return;
        }
        uint32_t size = gc_record_footprint(header);
        uint32_t commit = gc_queue(store, store->cursor, header, size / GC_WORD_BYTES - 2);
        gc_queue_word(store, commit, 0);
        *entry = store->cursor;
        advance_cursor(store, size);
    }
}

/* The room that rewriting a block would give, if the record at `leaving` stayed behind. Points the
 * cursor at the erased space that it has now. */
static uint32_t survey(gc_store *store, uint32_t block, uint32_t leaving)
{
    uint32_t end = gc_block_start(store, block + 1);
    uint32_t room = gc_block_capacity(store);
    store->cursor = end - room;
    store->cursor_room = room;
    for (const gc_record_header *header;
         (header = gc_record_at(store, store->cursor, end)) != NULL;) {
        if (store->cursor != leaving && gc_record_trailer_of(header)->dead != GC_DEAD) {
            room -= gc_record_footprint(header);
        }
        advance_cursor(store, gc_record_footprint(header));
    }
    if (!gc_flash_holds_only(store, store->cursor, end, GC_ERASED)) {
        store->mounted = false;
    }
    return room;
}

typedef enum {
    APPEND,  /* at the cursor */
    REWRITE, /* `victim`, or take a fresh block */
    NO_ROOM,
} placement;

/* The writes since a block was last put in play. */
static uint32_t age_of(const gc_store *store, uint32_t block)
{
    const gc_block_header *header = gc_flash_at(store, gc_block_start(store, block));
    return store->sequence - header->sequence;
}

/* Rewriting a block that is mostly live costs much and gains little. */
static bool is_worth_rewriting(const gc_store *store, uint32_t room, uint32_t size)
{
    return room >= size && room >= gc_block_capacity(store) / 2;
}

static placement find_room(gc_store *store, uint32_t *victim, uint32_t size, uint32_t leaving,
                           bool may_append)
{
    uint32_t most = 0;
    for (uint32_t block = 0; block < store->used && (!may_append || store->cursor_room < size);
         block++) {
        uint32_t room = block == store->spare ? 0 : survey(store, block, leaving);
        const bool take_turns = store->port->wears && is_worth_rewriting(store, room, size) &&
                                is_worth_rewriting(store, most, size);
        if (take_turns ? age_of(store, block) > age_of(store, *victim) : room > most) {
            most = room;
            *victim = block;
        }
    }
    if (may_append && store->cursor_room >= size) {
        return APPEND;
    }
    const bool wants_fresh = store->port->wears || !is_worth_rewriting(store, most, size);
    if (wants_fresh && store->used < store->port->block_count) {
        *victim = store->used;
        return REWRITE;
    }
    return most >= size ? REWRITE : NO_ROOM;
}

/* Records that never change would keep their blocks out of the turns, so the oldest are moved. */
static void wake_a_block(gc_store *store)
{
    uint32_t oldest = store->newest;
    for (uint32_t block = 0; block < store->used; block++) {
        if (block != store->spare && age_of(store, block) > age_of(store, oldest)) {
            oldest = block;
        }
    }
    if (age_of(store, oldest) > LONGEST_REST) {
        evacuate(store, oldest);
        commit_spare(store, oldest);
    }
}

/* The offset of a record, or 0 if there is none. Fails if its header has decayed. */
static bool locate(uint32_t *offset, const gc_store *store, uint32_t kind, uint32_t id)
{
    const uint32_t *entry = gc_index_entry(store, kind, id);
    *offset = entry != NULL ? *entry : 0;
    return entry == NULL || gc_record_at(store, *entry, gc_block_start(store, store->used)) != NULL;
}

gc_sw gc_store_put(gc_store *store, gc_record_kind kind, uint32_t id, const gc_bytes *parts,
                   size_t count)
{
    return gc_store_put_as(store, GC_STORE_FIRST_VERSION, kind, id, parts, count);
}

/* Only a block's header has the version, so raising it takes a rewrite, which commits both. */
gc_sw gc_store_put_as(gc_store *store, uint32_t version, gc_record_kind kind, uint32_t id,
                      const gc_bytes *parts, size_t count)
{
    if (store->rehearsing) {
        return GC_SW_REHEARSED;
    }
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        size += parts[i].size;
    }
    uint32_t old;
    if (!locate(&old, store, kind, id)) {
        return GC_SW_STORE_DAMAGED;
    }
    /* One entry stays free, for the two versions of a record that a cut may leave. */
    bool indexable = old != 0 || store->count + 1 < store->port->index_entries;
    if (!indexable || size > gc_block_capacity(store) - GC_RECORD_OVERHEAD) {
        return GC_SW_STORE_FULL;
    }
    draft record = {
        {.kind_and_size = (uint32_t)kind << 16 | (uint32_t)size, .id = id}, parts, count};
    uint32_t victim = 0;
    placement where = find_room(store, &victim, gc_record_footprint(&record.header), old,
                                version <= store->version);
    if (where == NO_ROOM) {
        return GC_SW_STORE_FULL;
    }

    size_t position = gc_index_position(store, kind, id);
    if (old != 0) {
        gc_index_erase(store, position);
    }
    if (where == REWRITE) {
        evacuate(store, victim);
    }
    write_draft(store, store->cursor, &record);
    if (!store->mounted) {
        return finish(store);
    }
    gc_index_insert(store, position, store->cursor);
    advance_cursor(store, gc_record_footprint(&record.header));
    if (where == REWRITE) {
        store->version = version > store->version ? version : store->version;
        commit_spare(store, victim);
    }
    if (old != 0 && old / store->port->block_bytes != store->spare) {
        kill_record(store, old);
    }
    if (where == REWRITE && store->port->wears && store->mounted) {
        wake_a_block(store);
    }
    return finish(store);
}

gc_sw gc_store_remove(gc_store *store, gc_record_kind kind, uint32_t id)
{
    if (store->rehearsing) {
        return GC_SW_REHEARSED;
    }
    uint32_t offset;
    if (!locate(&offset, store, kind, id)) {
        return GC_SW_STORE_DAMAGED;
    }
    if (offset != 0) {
        gc_index_erase(store, gc_index_position(store, kind, id));
        kill_record(store, offset);
    }
    return finish(store);
}

gc_sw gc_store_sweep(gc_store *store, gc_record_kind kind,
                     bool (*keep)(const gc_store *store, uint32_t id))
{
    size_t first = gc_index_position(store, kind, 0);
    gc_sw status = GC_SW_OK;
    for (size_t end = gc_index_position(store, kind + 1, 0); end > first && status == GC_SW_OK;
         end--) {
        const gc_record_header *header = gc_flash_at(store, store->port->index[end - 1]);
        if (keep == NULL || !keep(store, header->id)) {
            status = gc_store_remove(store, kind, header->id);
        }
    }
    return status;
}

gc_sw gc_store_format(gc_store *store)
{
    *store = (gc_store){.port = store->port,
                        .mounted = true,
                        .version = GC_STORE_FIRST_VERSION,
                        .used = 1,
                        .irregular = UINT32_MAX};
    /* An erase that is cut could leave what looks like a damaged store. */
    const uint32_t second = gc_block_start(store, 1);
    if (!gc_flash_holds_only(store, 0, second, GC_ERASED) &&
        gc_flash_holds_only(store, second, second + GC_WORD_BYTES, GC_ERASED)) {
        gc_queue_word(store, second, GC_FORMATTING);
        gc_flush(store);
    }
    erase_spare(store);
    commit_spare(store, store->used);
    return finish(store);
}

/* Rewriting a block, unlike patching it, programs no word again however often it is cut off. */
gc_sw gc_store_recover(gc_store *store)
{
    settle(store);
    while (store->mounted && store->irregular != UINT32_MAX) {
        evacuate(store, store->irregular);
        commit_spare(store, store->irregular);
        uint32_t mended = store->newest;
        if (store->mounted &&
            (gc_store_mount(store, store->port) != GC_STORE_OK || store->irregular == mended)) {
            store->mounted = false;
        }
    }
    return finish(store);
}

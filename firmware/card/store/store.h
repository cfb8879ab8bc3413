/* Records in NOR flash, each written or removed whole whenever the power fails.
 *
 * docs/key-store.md gives the format and the reasoning. Time depends on kinds, identifiers and
 * sizes, never on a record's data, except in gc_store_find().
 */
#ifndef GC_CARD_STORE_STORE_H
#define GC_CARD_STORE_STORE_H

#include "card/port.h"
#include "card/protocol.h"

/* One of GC_SW_*. */
typedef uint16_t gc_sw;

/* Stored in flash: never renumber them. */
typedef enum {
    GC_RECORD_CARD = 1,
    GC_RECORD_PIN = 2,
    GC_RECORD_DEVICE_KEY = 3,
    GC_RECORD_KEY = 4,
    GC_RECORD_CERTIFICATE = 5,
    GC_RECORD_BACKUP_KEY = 6,
    GC_RECORD_FILLER = 7, /* takes up space, in tests */
    GC_RECORD_PIV_KEY = 8,
    GC_RECORD_PIV_OBJECT = 9,
    GC_RECORD_KINDS = 10,
} gc_record_kind;

/* `data` is word-aligned and lies in flash. Any later write may move it. */
typedef struct {
    uint32_t id;
    gc_bytes data;
} gc_record;

typedef enum {
    GC_STORE_OK,
    GC_STORE_BLANK, /* never formatted */
    GC_STORE_DAMAGED,
    GC_STORE_NEWER, /* in a later format */
} gc_store_status;

typedef struct {
    const gc_port *port;
    bool mounted;                 /* false after a failed write: what is in flash is then unknown */
    uint32_t sequence;            /* the highest given out; it never falls */
    uint32_t used;                /* blocks in play, the spare included */
    uint32_t spare;               /* the block that holds nothing */
    uint32_t newest;              /* the block that was written last */
    uint32_t irregular;           /* a block with traces of a cut, or UINT32_MAX */
    uint32_t cursor, cursor_room; /* erased space for the next record */
    size_t count;                 /* of records */
    uint32_t live_bytes;
    uint32_t fingerprints[GC_RECORD_KINDS]; /* each differs whenever the records of its kind do */
} gc_store;

/* Checks all of the store and builds the index. It never writes. */
gc_store_status gc_store_mount(gc_store *store, const gc_port *port);

/* Makes an empty store in flash that gc_store_mount() found blank. */
gc_sw gc_store_format(gc_store *store);

/* Finishes or undoes what a loss of power cut off. It must follow mounting before any write. */
gc_sw gc_store_recover(gc_store *store);

/* These answer GC_SW_OK, GC_SW_KEY_NOT_FOUND or GC_SW_STORE_DAMAGED. They find the record with this
 * identifier, the first with this or a higher one, and one whose data starts with public bytes. */
gc_sw gc_store_get(gc_record *record, const gc_store *store, gc_record_kind kind, uint32_t id);
gc_sw gc_store_next(gc_record *record, const gc_store *store, gc_record_kind kind, uint32_t id);
gc_sw gc_store_find(gc_record *record, const gc_store *store, gc_record_kind kind, gc_bytes prefix);

bool gc_store_has(const gc_store *store, gc_record_kind kind, uint32_t id);
size_t gc_store_count(const gc_store *store, gc_record_kind kind);

/* The room that an empty store has, in bytes. Records now take `live_bytes` of it. */
uint32_t gc_store_capacity(const gc_store *store);

/* Adds or replaces a record, whose data is `count` parts, joined; they may lie in flash. The old
 * data is erased. Answers GC_SW_STORE_FULL only if the record is new or has grown. */
gc_sw gc_store_put(gc_store *store, gc_record_kind kind, uint32_t id, const gc_bytes *parts,
                   size_t count);

/* Erases the data of a record, if there is one. It needs no free space. */
gc_sw gc_store_remove(gc_store *store, gc_record_kind kind, uint32_t id);

/* Removes each record of a kind, unless `keep` is given and accepts its identifier. */
gc_sw gc_store_sweep(gc_store *store, gc_record_kind kind,
                     bool (*keep)(const gc_store *store, uint32_t id));

/* Continues a checksum over more words; start from GC_CHECKSUM_START. A change within one word
 * always shows. It uses no table, because it runs over private keys. */
enum {
    GC_CHECKSUM_START = 0x67617573
};
uint32_t gc_checksum(uint32_t sum, const uint32_t *words, size_t count);

#endif

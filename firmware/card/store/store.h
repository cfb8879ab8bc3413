/* Records in NOR flash, each written or removed whole whenever the power fails.
 *
 * docs/design/key-store.md gives the format and the reasoning. Time depends on kinds, identifiers
 * and sizes, never on a record's data, except in gc_store_find().
 */
#ifndef GC_CARD_STORE_STORE_H
#define GC_CARD_STORE_STORE_H

#include "card/port.h"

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
    GC_RECORD_OBJECT = 10, /* of any class but a private key */
    GC_RECORD_SEED = 11,
    GC_RECORD_KINDS = 12,
} gc_record_kind;

/* A store keeps the lowest version that describes its records, so that earlier releases open all
 * that they can understand. */
enum {
    GC_STORE_FIRST_VERSION = 1,
    GC_STORE_OBJECTS_VERSION = 2,
    GC_STORE_PIV_VERSION = 3, /* what PIV has beyond P-256, P-384 and AES */
    GC_STORE_SEED_VERSION = 3,
    GC_STORE_LAST_VERSION = 3,
};

/* `data` is word-aligned and lies in flash. Any later write may move it. */
typedef struct {
    uint32_t id;
    gc_bytes data;
    uint32_t sequence; /* differs in each version of the record */
} gc_record;

typedef enum {
    GC_STORE_OK,
    GC_STORE_BLANK, /* never formatted */
    GC_STORE_DAMAGED,
    GC_STORE_NEWER, /* in a later format */
} gc_store_status;

/* The words from the offset `start` to `end`, which pages.h has yet to write. */
typedef struct {
    uint32_t start, end;
    uint32_t words[GC_PROGRAM_BYTES / sizeof(uint32_t)];
} gc_pending;

typedef struct {
    const gc_port *port;
    bool mounted;    /* false after a failed write: what is in flash is then unknown */
    bool rehearsing; /* nothing may be written: see core/rehearsal.h */
    uint32_t version;
    uint32_t sequence;            /* the highest given out; it never falls */
    uint32_t used;                /* blocks in play, the spare included */
    uint32_t spare;               /* the block that holds nothing */
    uint32_t newest;              /* the block that was written last */
    uint32_t irregular;           /* a block with traces of a cut, or UINT32_MAX */
    uint32_t cursor, cursor_room; /* erased space for the next record */
    size_t count;                 /* of records */
    uint32_t live_bytes;
    uint32_t fingerprints[GC_RECORD_KINDS]; /* each differs whenever the records of its kind do */
    gc_pending pending;                     /* empty between calls */
} gc_store;

#endif

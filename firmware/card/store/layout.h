/* The store's format in flash. */
#ifndef GC_CARD_STORE_LAYOUT_H
#define GC_CARD_STORE_LAYOUT_H

#include "card/store/store.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the store's words are little-endian");

#define GC_ERASED UINT32_C(0xFFFFFFFF)

/* Half of its bits stay set, so that flash which was overwritten with zeros is no deletion. */
#define GC_DEAD UINT32_C(0x0000FFFF)

/* In place of the second block's magic: formatting is erasing the first. One bit cannot tear. */
#define GC_FORMATTING UINT32_C(0xFFFFFFFE)

enum {
    GC_STORE_MAGIC = 0x54534347, /* "GCST" */
    GC_WORD_BYTES = 4,
};

/* Written after the records that were moved into the block, so `check` commits them all. */
typedef struct {
    uint32_t magic, version;
    uint32_t block_bytes, block_count;
    uint32_t sequence, used, spare;
    uint32_t check;
    uint32_t followed; /* erased while no block is newer */
} gc_block_header;

/* A record is this, its data padded with zeros to whole words, and a trailer. */
typedef struct {
    uint32_t kind_and_size; /* 16 bits each */
    uint32_t id, sequence;
    uint32_t check;
} gc_record_header;

typedef struct {
    uint32_t check;     /* continues the header's over the data */
    uint32_t committed; /* 0 once all of the above is in flash */
    uint32_t dead;      /* GC_DEAD once it is removed or replaced; its data is then zeroed */
} gc_record_trailer;

enum {
    GC_BLOCK_CHECKED_WORDS = offsetof(gc_block_header, check) / GC_WORD_BYTES,
    GC_RECORD_CHECKED_WORDS = offsetof(gc_record_header, check) / GC_WORD_BYTES,
    GC_RECORD_OVERHEAD = sizeof(gc_record_header) + sizeof(gc_record_trailer),
};

static inline const void *gc_flash_at(const gc_store *store, uint32_t offset)
{
    return store->port->flash + offset;
}

static inline uint32_t gc_block_start(const gc_store *store, uint32_t block)
{
    return block * store->port->block_bytes;
}

static inline uint32_t gc_block_capacity(const gc_store *store)
{
    return store->port->block_bytes - (uint32_t)sizeof(gc_block_header);
}

static inline uint32_t gc_words_for(uint32_t size)
{
    return (size + GC_WORD_BYTES - 1) / GC_WORD_BYTES;
}

static inline uint32_t gc_record_kind_of(const gc_record_header *header)
{
    return header->kind_and_size >> 16;
}

static inline uint32_t gc_record_size(const gc_record_header *header)
{
    return header->kind_and_size & 0xFFFF;
}

static inline uint32_t gc_record_footprint(const gc_record_header *header)
{
    return GC_RECORD_OVERHEAD + GC_WORD_BYTES * gc_words_for(gc_record_size(header));
}

static inline const uint32_t *gc_record_words(const gc_record_header *header)
{
    return (const void *)(header + 1);
}

static inline const gc_record_trailer *gc_record_trailer_of(const gc_record_header *header)
{
    return (const void *)(gc_record_words(header) + gc_words_for(gc_record_size(header)));
}

/* Whether the flash from `start` to `end` holds nothing but this word. */
bool gc_flash_holds_only(const gc_store *store, uint32_t start, uint32_t end, uint32_t word);

/* The record at `offset`, if its header is sound and it ends by `end`; else NULL. */
const gc_record_header *gc_record_at(const gc_store *store, uint32_t offset, uint32_t end);

/* Whether the data of a record with a sound header is whole. The verdict is declassified. */
bool gc_record_is_whole(const gc_record_header *header);

#endif

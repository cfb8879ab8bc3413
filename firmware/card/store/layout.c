/* Tells whether headers and records in flash are sound. */
#include "card/store/layout.h"

#include "card/store/checksum.h"
#include "kernels/numbers/secret.h"

bool gc_flash_holds_only(const gc_store *store, uint32_t start, uint32_t end, uint32_t word)
{
    const uint32_t *words = gc_flash_at(store, start);
    uint32_t difference = 0;
    for (uint32_t i = 0; i < (end - start) / GC_WORD_BYTES; i++) {
        difference |= words[i] ^ word;
    }
    return gc_reveal(difference == 0);
}

const gc_record_header *gc_record_at(const gc_store *store, uint32_t offset, uint32_t end)
{
    if (end - offset < GC_RECORD_OVERHEAD) {
        return NULL;
    }
    const gc_record_header *header = gc_flash_at(store, offset);
    uint32_t check =
        gc_checksum(GC_CHECKSUM_START, gc_flash_at(store, offset), GC_RECORD_CHECKED_WORDS);
    bool sound = header->check == check && gc_record_kind_of(header) < GC_RECORD_KINDS &&
                 gc_record_footprint(header) <= end - offset;
    return sound ? header : NULL;
}

bool gc_record_is_whole(const gc_record_header *header)
{
    uint32_t check =
        gc_checksum(header->check, gc_record_words(header), gc_words_for(gc_record_size(header)));
    return gc_reveal(check == gc_record_trailer_of(header)->check);
}

/* The whole porting seam: what a chip or a simulator gives the card.
 *
 * A port fills in a gc_port, which must outlive the card, and then calls card.h. The card calls
 * back only from within those functions, and passes `context` first.
 */
#ifndef GC_CARD_PORT_H
#define GC_CARD_PORT_H

#include "kernels/curves/curve.h"
#include "kernels/curves/edwards_curve.h"
#include "kernels/numbers/big_modular.h"

enum {
    GC_MIN_BLOCK_BYTES = 4096,
    GC_MIN_BLOCKS = 2,

    /* Serial flash writes up to this much at once, within a page that is aligned to it. */
    GC_PROGRAM_BYTES = 256,

    /* `buffer` holds a certificate and this much more. */
    GC_BUFFER_OVERHEAD_BYTES = 64,
    GC_MIN_BUFFER_BYTES = 2048 + GC_BUFFER_OVERHEAD_BYTES,

    /* Enough `session_memory` for one key of any kind, or several on named curves. */
    GC_MIN_SESSION_BYTES = 1152,

    /* A short command with 255 bytes of data and Le. */
    GC_MIN_APDU_BYTES = 261,
};

typedef struct {
    void *context;

    /* NOR flash that reads as memory, aligned to a word. The store divides it into blocks of whole
     * pages, and keeps one of them spare. A page is here the unit of erasing, which serial flash
     * calls a sector. A block is at least 512 bytes larger than `buffer`, and at most 64 KiB. Flash
     * that was never used may read as 00 or FF. */
    const uint8_t *flash;
    uint32_t page_bytes, block_bytes, block_count;

    /* Whether pages wear out. The store then uses all of its blocks in turn, and otherwise as few
     * as it can. */
    bool wears;

    /* Sets the page at `offset` to FF. If it is cut off by a loss of power, or returns false, the
     * page may hold anything. */
    bool (*erase)(void *context, uint32_t offset);

    /* Clears the bits that are 0 in `words`, in any order. The words lie in RAM, and do not cross a
     * multiple of GC_PROGRAM_BYTES in flash. One that is FFFFFFFF only fills a gap; apart from that
     * the card programs a word at most twice between erases. If this is cut off, or returns false,
     * any of the bits may have been cleared. */
    bool (*program)(void *context, uint32_t offset, const uint32_t *words, size_t count);

    /* Bytes fit for keys. Returns false if the source has failed. */
    bool (*random)(void *context, uint8_t *out, size_t size);

    /* Both null, unless the source is weak. The card then keeps a seed in the store. `stir` mixes
     * bytes into all that the port gives from then on, as random bytes or as masks. `is_seeded`
     * points at a flag of the card's, which is false when the chip starts and outlasts a reset of
     * the card alone. */
    void (*stir)(void *context, gc_bytes bytes);
    bool *is_seeded;

    /* Prepares a curve, as gc_curve_init() does. It stays valid until the next call or the end of
     * the command, so one gc_curve serves a chip. `id` is that of a named curve, or else 0. */
    gc_status (*curve)(void *context, const gc_curve **curve, const gc_domain *domain, unsigned id);

    /* RAM that the port lends. `buffer` holds a whole command and its response, and so sets the
     * size of the largest certificate. */
    uint8_t *buffer;
    size_t buffer_bytes;

    /* One entry for each record: a key or a certificate takes one, and the card about six. */
    uint32_t *index;
    size_t index_entries;

    /* For keys that are never written to flash. Between commands, a port may move them to more. */
    uint8_t *session_memory;
    size_t session_bytes;

    /* The longest APDU that the link carries, at least GC_MIN_APDU_BYTES. The card tells hosts, who
     * chain what is longer. */
    size_t apdu_bytes;

    /* Faster arithmetic for RSA, and in place of gc_edwards_of(). Null for the portable kernels. */
    const gc_big_engine *big_engine;
    const gc_edwards *(*edwards)(unsigned type);

    /* Asks the holder to touch the button, and returns whether they did. If `may_be_cached`, a
     * touch in the last 15 seconds will do. Null on a port that has no button. */
    bool (*touch)(void *context, bool may_be_cached);
} gc_port;

#endif

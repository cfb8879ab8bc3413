/* The simulator: the card's firmware over flash in memory or in a file.
 *
 * A handle is one powered card, with its own logins. Threads may share a handle, any number of
 * handles and processes may share a file, and a handle stays usable on both sides of fork().
 * Commands take effect one at a time. The file holds keys in the clear.
 */
#ifndef GC_SIM_SIM_H
#define GC_SIM_SIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct gc_sim gc_sim;

typedef enum {
    GC_SIM_OK = 0,
    GC_SIM_SYSTEM = 1,       /* errno says what failed */
    GC_SIM_NOT_FOUND = 2,    /* no such file, or it was deleted or replaced while open */
    GC_SIM_EXISTS = 3,       /* gc_sim_create() found something at the path */
    GC_SIM_FOREIGN = 4,      /* not a simulator's file */
    GC_SIM_NEWER = 5,        /* made by a later version */
    GC_SIM_TRUNCATED = 6,    /* shorter than it says */
    GC_SIM_DAMAGED = 7,      /* a checksum fails */
    GC_SIM_BAD_ARGUMENT = 8, /* a size out of range */
    GC_SIM_REMOVED = 9,      /* the card is pulled, or has lost power: see gc_sim_insert() */
} gc_sim_status;

/* Flash sizes are multiples of 16 KiB. Up to GC_SIM_CHIP_FLASH_BYTES the card has a chip's pages
 * and its limit of 2 KiB for a certificate; above, the limit is 8 KiB. Memory and the file grow
 * only as the flash is used. */
enum {
    GC_SIM_MIN_FLASH_BYTES = 16384,
    GC_SIM_CHIP_FLASH_BYTES = 262144,
    GC_SIM_DEFAULT_FLASH_BYTES = 4194304,
    GC_SIM_MAX_FLASH_BYTES = 67108864,
    GC_SIM_MAX_RESPONSE_BYTES = 8258, /* a buffer of this size holds any response whole */
};

/* These three set `*sim` to a powered card with the native application selected, or to NULL.
 * `flash_bytes` is 0 for the default. `seed` is NULL for the system's entropy, or as in
 * gc_sim_seed(), and then fixes the serial number too. */
gc_sim_status gc_sim_open_memory(gc_sim **sim, size_t flash_bytes, const char *seed);

/* The file appears whole or not at all, with mode 0600, and never replaces another. */
gc_sim_status gc_sim_create(gc_sim **sim, const char *path, size_t flash_bytes, const char *seed);

/* A file that is refused, now or by a later command, is never written. */
gc_sim_status gc_sim_open(gc_sim **sim, const char *path);

/* Wipes and frees the handle, which may be NULL. No other thread may be using it. */
void gc_sim_close(gc_sim *sim);

/* Exchanges one APDU. On entry `*response_size` is the room in `response`, at least 258 bytes; on
 * return it counts the data and the status word. `response` may be `command`. */
gc_sim_status gc_sim_transmit(gc_sim *sim, const uint8_t *command, size_t command_size,
                              uint8_t *response, size_t *response_size);

/* The answer to reset, which is a constant. */
const uint8_t *gc_sim_atr(size_t *size);

/* Forgets logins, session keys and the secure channel. A pulled card stays pulled. */
void gc_sim_power_cycle(gc_sim *sim);

/* Controls for tests. Each acts on this handle alone, except where it changes the flash. */

/* Draws entropy from a generator seeded with this text, or from the system again if it is NULL. */
void gc_sim_seed(gc_sim *sim, const char *seed);
void gc_sim_fail_entropy(gc_sim *sim, bool failing);

/* The flash steps of this handle so far. A step programs one word or erases one page. */
uint64_t gc_sim_steps(gc_sim *sim);

/* Lets `steps` more steps finish, and cuts the power during the next one, which changes only some
 * of its bits. `pattern` chooses which: 0 none, 1 all, and any other value seeds a mixture. From
 * then on the card is as if pulled. A negative `steps` calls the cut off. */
void gc_sim_cut_power(gc_sim *sim, int64_t steps, uint32_t pattern);

/* Commands answer GC_SIM_REMOVED between these two. Inserting powers the card up afresh; it
 * recovers from a cut during its next command. */
void gc_sim_pull(gc_sim *sim);
void gc_sim_insert(gc_sim *sim);

/* Takes up all free space in the store, or gives it back. A reset of the card gives it back too. */
gc_sim_status gc_sim_fill(gc_sim *sim, bool full);

/* A snapshot is what the card's file would hold. On entry `*size` is the room in `out`; on return
 * it is the size of the snapshot, and if that is larger the answer is GC_SIM_BAD_ARGUMENT. */
gc_sim_status gc_sim_snapshot(gc_sim *sim, uint8_t *out, size_t *size);

/* Takes a snapshot of a card with the same flash size, and cycles the power. A snapshot that is
 * refused changes nothing. */
gc_sim_status gc_sim_restore(gc_sim *sim, const uint8_t *snapshot, size_t size);

#endif

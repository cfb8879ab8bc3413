/* The simulator's handle, answers and sizes. */
#ifndef GC_SIM_TYPES_H
#define GC_SIM_TYPES_H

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

#endif

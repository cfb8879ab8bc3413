/* The simulated chip around the card: its port, with flash, entropy and a power switch. */
#ifndef GC_SIM_HARDWARE_H
#define GC_SIM_HARDWARE_H

#include "card/port.h"
#include "kernels/symmetric/drbg.h"
#include "sim/image.h"

typedef struct {
    bool seeded, failing;
    gc_drbg generator;
    uint8_t pool[256]; /* saves a system call for each signature */
    size_t left;
} gc_entropy;

/* What a test has set and seen of touches. Times are those of gc_now(). */
typedef struct {
    uint32_t withheld, timeout_ms, asked, given;
    bool is_down; /* for the command that waits, which has not yet seen it */
    int64_t awaited_until, cached_until;
    uint32_t cached_insertions;
} gc_finger;

/* Where the command that is running stands with a touch that was withheld. */
typedef enum {
    GC_TOUCH_NONE,
    GC_TOUCH_WANTED,
    GC_TOUCH_GIVEN,
    GC_TOUCH_MISSED,
} gc_touch;

typedef struct {
    gc_port port;
    gc_image image;
    gc_entropy entropy;
    gc_curve curve; /* for an explicit domain */
    bool removed;
    uint32_t insertions; /* how often a control has cycled the power */
    int error;           /* the errno of a write to the file that failed, until it is reported */
    uint64_t steps;
    int64_t steps_to_cut; /* negative if no cut is due */
    uint32_t cut_pattern;
    gc_finger finger;
    gc_touch touch;
} gc_hardware;

/* Builds the port around `image`, which is ready. Fails if memory has run out. */
bool gc_hardware_start(gc_hardware *hardware);

/* Sees to it that session keys, which take `used` bytes, have room for one more while memory lasts.
 * A card with the flash of a chip stays as it is. */
void gc_hardware_grow_session(gc_hardware *hardware, size_t used);

/* Counts a step of the flash, and returns whether it finishes. If not, the power is gone. */
bool gc_hardware_step(gc_hardware *hardware);

/* Frees the port's RAM and closes the image. */
void gc_hardware_stop(gc_hardware *hardware);

/* The port's `curve`, which may use `scratch`. */
gc_status gc_hardware_curve(gc_curve *scratch, const gc_curve **curve, const gc_domain *domain,
                            unsigned id);

/* `seed` is NULL for the system's entropy. */
void gc_entropy_seed(gc_entropy *entropy, const char *seed);

#endif

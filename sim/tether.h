/* Ties every handle of a card under test to one set of controls.
 *
 * The controls lie in a file beside the card's, whose name ends in ".controls". It counts only
 * while the handle that made it holds its lock, so a test that is killed leaves no card pulled or
 * seeded. A tied handle holds the card's lock for the whole of each call, and reads and writes the
 * controls under it.
 */
#ifndef GC_SIM_TETHER_H
#define GC_SIM_TETHER_H

#include "sim/hardware.h"

typedef struct {
    gc_file file;      /* none if the handle is not tied */
    char *path;        /* of the file, if this handle made it */
    bool is_inherited; /* through fork(), so that the test is not this process's to end */
} gc_tether;

/* Ties the handle if the card is under test. The hardware has a file. */
void gc_tether_join(gc_tether *tether, gc_hardware *hardware);

/* Likewise, and otherwise puts the card under test, with this hardware's controls. */
bool gc_tether_make(gc_tether *tether, gc_hardware *hardware);

/* Before and after a call. They do nothing for a handle that is not tied. Loading answers whether
 * the card must be powered up afresh, and unties the handle if the test is over. */
bool gc_tether_load(gc_tether *tether, gc_hardware *hardware);
void gc_tether_store(const gc_tether *tether, gc_hardware *hardware);

/* In the handle that made the file, this ends the test. */
void gc_tether_close(gc_tether *tether);

#endif

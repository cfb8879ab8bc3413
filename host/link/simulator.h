/* The simulator, as a reader. */
#ifndef GC_HOST_LINK_SIMULATOR_H
#define GC_HOST_LINK_SIMULATOR_H

#include "host/link/reader.h"
#include "sim/types.h"

/* A card's name is its path, or is empty for one in memory. Where there is no file, the card is
 * blank, and initialising it makes the file. */
extern const gc_reader_methods gc_simulator_reader;

/* The handle of one of its connections. */
gc_sim *gc_simulator_of(void *connection);

#endif

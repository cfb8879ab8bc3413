/* The simulator, as a reader. */
#ifndef GC_HOST_LINK_SIMULATOR_H
#define GC_HOST_LINK_SIMULATOR_H

#include "host/link/reader.h"

/* A card's name is its path, or is empty for one in memory. */
extern const gc_reader_methods gc_simulator_reader;

#endif

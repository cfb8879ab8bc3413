/* The readers of PC/SC. */
#ifndef GC_HOST_LINK_PCSC_H
#define GC_HOST_LINK_PCSC_H

#include "host/link/reader.h"

extern const gc_reader_methods gc_pcsc_reader;

/* The readers' names, each ending in NUL, and then another NUL. To be freed. Null if there is no
 * library, no service or no reader. */
char *gc_pcsc_readers(void);

#endif

/* What comes over the serial line, or goes. */
#ifndef GC_PORTS_MICROBIT_FRAME_H
#define GC_PORTS_MICROBIT_FRAME_H

#include "card/wire/ccid.h"

typedef struct {
    bool is_ccid;   /* `data` is a CCID message, and not an APDU of the released framing */
    uint8_t number; /* in the released framing */
    uint8_t data[GC_CCID_MAX_BYTES];
    size_t size;
} gc_frame;

#endif

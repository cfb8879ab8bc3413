/* The released framing: a number, an APDU and a CRC, in SLIP (RFC 1055). */
#ifndef GC_PORTS_MICROBIT_SLIP_H
#define GC_PORTS_MICROBIT_SLIP_H

#include "ports/microbit/frame.h"

enum {
    GC_SLIP_END = 0xC0
};

/* Reads the rest of a frame, of which `start` has come. It answers a damaged or oversized one by
 * itself, and returns false. */
bool gc_slip_receive(gc_frame *frame, gc_bytes start);

void gc_slip_send(const gc_frame *frame);

#endif

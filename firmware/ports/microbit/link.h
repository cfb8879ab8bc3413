/* The two framings of the serial line, as docs/reference/firmware.md defines them. */
#ifndef GC_PORTS_MICROBIT_LINK_H
#define GC_PORTS_MICROBIT_LINK_H

#include "ports/microbit/frame.h"

/* Waits for a sound frame. It answers each damaged or oversized one by itself. */
void gc_link_receive(gc_frame *frame);

void gc_link_send(const gc_frame *frame);

#endif

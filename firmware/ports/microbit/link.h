/* Frames on the UART, as docs/firmware.md defines them. */
#ifndef GC_PORTS_MICROBIT_LINK_H
#define GC_PORTS_MICROBIT_LINK_H

#include "card/port.h"

enum {
    GC_LINK_CHECK_BYTES = 2
};

typedef struct {
    uint8_t number;
    uint8_t data[GC_MIN_APDU_BYTES + GC_LINK_CHECK_BYTES];
    size_t size;
} gc_frame;

/* Waits for a sound frame. It answers each damaged or oversized one by itself. */
void gc_link_receive(gc_frame *frame);

void gc_link_send(const gc_frame *frame);

#endif

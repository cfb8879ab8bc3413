/* The port's main loop, which is gc_serve(), and the interrupts that keep USB alive beside it. */
#ifndef GC_PORTS_PICO_MAIN_H
#define GC_PORTS_PICO_MAIN_H

#include "ports/common/board.h"

void gc_on_usb(void);
void gc_on_more_time_alarm(void);

#endif

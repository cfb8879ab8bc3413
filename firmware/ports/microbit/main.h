/* The port's main loop, which is gc_serve(). */
#ifndef GC_PORTS_MICROBIT_MAIN_H
#define GC_PORTS_MICROBIT_MAIN_H

#include "ports/common/board.h"

/* The handler of alarm.h's interrupt. */
void gc_on_alarm(void);

#endif

/* What happens before the card: reset and faults. */
#ifndef GC_PORTS_MICROBIT_STARTUP_H
#define GC_PORTS_MICROBIT_STARTUP_H

_Noreturn void gc_start(void);

#endif

/* The port's main loop. */
#ifndef GC_PORTS_MICROBIT_MAIN_H
#define GC_PORTS_MICROBIT_MAIN_H

/* It is entered with all variables zero. */
_Noreturn void gc_serve(void);

/* The handler of alarm.h's interrupt. */
void gc_on_alarm(void);

#endif

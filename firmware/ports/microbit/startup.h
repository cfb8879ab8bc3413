/* What happens before and beneath the card: reset, faults and the stack. */
#ifndef GC_PORTS_MICROBIT_STARTUP_H
#define GC_PORTS_MICROBIT_STARTUP_H

_Noreturn void gc_start(void);

/* main.c has it. It is entered with all variables zero. */
_Noreturn void gc_serve(void);

/* Overwrites the stack below the caller, and notes in gc_stack_peak how deep it has ever been. */
void gc_scrub_stack(void);

#endif

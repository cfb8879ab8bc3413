/* What happens before the card, at each reset. */
#ifndef GC_PORTS_COMMON_STARTUP_H
#define GC_PORTS_COMMON_STARTUP_H

/* Clears the stack and the variables, and serves. */
_Noreturn void gc_start(void);

#endif

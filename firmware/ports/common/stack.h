/* The stack, on which arithmetic leaves secrets. */
#ifndef GC_PORTS_COMMON_STACK_H
#define GC_PORTS_COMMON_STACK_H

#include <stdint.h>

/* From the linker script. */
extern uint32_t gc_stack_limit[], gc_stack_top[];

/* Overwrites the stack below the caller, and notes in gc_stack_peak how deep it has ever been. */
void gc_scrub_stack(void);

#endif

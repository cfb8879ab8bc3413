/* Leaves nothing in RAM of what ran before. */
#include "ports/common/startup.h"

#include "ports/common/board.h"
#include "ports/common/stack.h"

/* From the linker script. */
extern uint32_t gc_variables[], gc_variables_end[];

void gc_start(void)
{
    gc_scrub_stack();
    for (volatile uint32_t *word = gc_variables; word < gc_variables_end; word++) {
        *word = 0;
    }
    gc_serve();
}

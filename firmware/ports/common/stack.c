/* Fills the unused stack with a pattern, and so also measures it. */

#include "ports/common/stack.h"

enum {
    UNUSED_STACK = 0x5AC3A53C
};

/* In bytes, for a debugger or an emulator to read. */
volatile uint32_t gc_stack_peak;

void gc_scrub_stack(void)
{
    volatile uint32_t *word = gc_stack_limit;
    const uint32_t *in_use;
    __asm__ volatile("mov %0, sp" : "=r"(in_use));
    while (word < in_use && *word == UNUSED_STACK) {
        word++;
    }
    const uint32_t depth = (uint32_t)((uintptr_t)gc_stack_top - (uintptr_t)word);
    if (depth > gc_stack_peak) {
        gc_stack_peak = depth;
    }
    while (word < in_use) {
        *word++ = UNUSED_STACK;
    }
}

#include "ports/microbit/startup.h"

#include "ports/microbit/nrf51.h"

enum {
    UNUSED_STACK = 0x5AC3A53C,
    REQUEST_RESET = 0x05FA0004,
};

/* From microbit.ld. */
extern uint32_t gc_stack_limit[], gc_stack_top[], gc_variables[], gc_variables_end[];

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

void gc_start(void)
{
    gc_scrub_stack();
    for (volatile uint32_t *word = gc_variables; word < gc_variables_end; word++) {
        *word = 0;
    }
    gc_serve();
}

/* A fault ends every login and wipes the RAM, by way of a reset. */
static void restart(void)
{
    gc_system[SYSTEM_RESET_CONTROL] = REQUEST_RESET;
    for (;;) {
    }
}

/* No later entry can be taken: the port calls no supervisor, and keeps interrupts masked. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*non_maskable)(void), (*hard_fault)(void);
} VECTORS = {gc_stack_top, gc_start, restart, restart};

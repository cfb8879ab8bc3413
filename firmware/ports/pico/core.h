/* The processor's interrupt mask, and short delays. All interrupts have one priority, so no handler
 * interrupts another. */
#ifndef GC_PORTS_PICO_CORE_H
#define GC_PORTS_PICO_CORE_H

#include <stdint.h>

static inline void gc_mask_interrupts(void)
{
    __asm__ volatile("cpsid i" : : : "memory");
}

static inline void gc_unmask_interrupts(void)
{
    __asm__ volatile("cpsie i" : : : "memory");
}

/* With interrupts masked: sleeps until one is pending, and lets it run. So none can slip in between
 * a test and the sleep. */
static inline void gc_await_interrupt(void)
{
    __asm__ volatile("wfi; cpsie i; isb; cpsid i" : : : "memory");
}

/* Spends 3 cycles on each round, of which there is at least one. */
static inline __attribute__((always_inline)) void gc_spin(uint32_t rounds)
{
    __asm__ volatile(".syntax unified; 1: subs %0, #1; bne 1b" : "+l"(rounds) : : "cc", "memory");
}

#endif

/* The vector table, and what runs after a fault. */
#include "ports/common/stack.h"
#include "ports/common/startup.h"
#include "ports/microbit/main.h"
#include "ports/microbit/nrf51.h"

enum {
    REQUEST_RESET = 0x05FA0004
};

/* A fault ends every login and wipes the RAM, by way of a reset. */
static void restart(void)
{
    gc_system[SYSTEM_RESET_CONTROL] = REQUEST_RESET;
    for (;;) {
    }
}

/* The port calls no supervisor, and takes no interrupt but the alarm. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*non_maskable)(void), (*hard_fault)(void);
    void (*unused[12 + TIMER_IRQ])(void), (*timer)(void);
} VECTORS = {gc_stack_top, gc_start, restart, restart, {0}, gc_on_alarm};

/* The vector table, and what runs after a fault. */
#include "ports/common/stack.h"
#include "ports/common/startup.h"
#include "ports/pico/main.h"
#include "ports/pico/rp2040.h"
#include "ports/pico/timer.h"
#include "ports/pico/usb_enumeration.h"

enum {
    EVERY_BLOCK = 0x1FFFF
};

/* A fault ends every login and wipes the RAM, by way of a reset. The processor's own would leave
 * the rest of the chip as it is, so the watchdog resets all but the oscillators. */
static void restart(void)
{
    gc_psm[PSM_WDSEL] = EVERY_BLOCK & ~(PSM_WDSEL_ROSC | PSM_WDSEL_XOSC);
    gc_watchdog[WATCHDOG_CTRL] = WATCHDOG_CTRL_TRIGGER;
    for (;;) {
    }
}

/* The port calls no supervisor, and enables no other interrupt. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*non_maskable)(void), (*hard_fault)(void), (*unused[12])(void);
    void (*interrupts[USBCTRL_IRQ + 1])(void);
} VECTORS = {
    .stack = gc_stack_top,
    .reset = gc_start,
    .non_maskable = restart,
    .hard_fault = restart,
    .interrupts[TIMER_IRQ_0 + GC_ALARM_MORE_TIME] = gc_on_more_time_alarm,
    .interrupts[TIMER_IRQ_0 + GC_ALARM_ENUMERATION] = gc_on_enumeration_alarm,
    .interrupts[TIMER_IRQ_0 + GC_ALARM_SLEEP] = gc_on_sleep_alarm,
    .interrupts[USBCTRL_IRQ] = gc_on_usb,
};

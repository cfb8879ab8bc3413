/* Drives the first timer. */
#include "ports/microbit/alarm.h"

#include "ports/microbit/nrf51.h"

enum {
    WIDTH_32 = 3,
    ONE_MEGAHERTZ = 4,
    MICROSECONDS = 1000000, /* a reader with a 4 MHz clock waits for 1.4 s */
    LOWEST_PRIORITY = 0xC0, /* so that the serial line can wake the handler */
};

void gc_alarm_wind(void)
{
    gc_timer[TIMER_CLEAR] = 1;
    gc_timer[TIMER_MATCHED] = 0;
    (void)gc_timer[TIMER_MATCHED]; /* the bus holds writes back until a read */
    gc_system[SYSTEM_CLEAR_PENDING_IRQS] = 1U << TIMER_IRQ;
}

void gc_alarm_start(void)
{
    gc_system[SYSTEM_PRIORITIES + TIMER_IRQ / 4] = LOWEST_PRIORITY << TIMER_IRQ % 4 * 8;
    gc_system[SYSTEM_ENABLE_IRQS] = 1U << TIMER_IRQ;
    gc_timer[TIMER_WIDTH] = WIDTH_32;
    gc_timer[TIMER_PRESCALER] = ONE_MEGAHERTZ;
    gc_timer[TIMER_MATCH] = MICROSECONDS;
    gc_timer[ENABLE_INTERRUPTS] = 1U << (TIMER_MATCHED - FIRST_EVENT);
    gc_timer[TIMER_START] = 1;
    __asm__ volatile("cpsie i" : : : "memory");
}

void gc_alarm_stop(void)
{
    __asm__ volatile("cpsid i" : : : "memory");
    gc_timer[TIMER_STOP] = 1;
    gc_alarm_wind();
}

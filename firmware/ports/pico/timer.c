/* Drives the timer. */
#include "ports/pico/timer.h"

#include "ports/pico/core.h"
#include "ports/pico/rp2040.h"

void gc_timer_start(void)
{
    const uint32_t alarms = (1U << GC_ALARMS) - 1;
    gc_timer[TIMER_INTE] = alarms;
    gc_ppb[M0PLUS_NVIC_ISER] = alarms << TIMER_IRQ_0;
}

uint64_t gc_microseconds(void)
{
    const uint32_t low = gc_timer[TIMER_TIMELR]; /* this latches the high half */
    return (uint64_t)gc_timer[TIMER_TIMEHR] << 32 | low;
}

void gc_alarm_set(gc_alarm alarm, uint32_t microseconds)
{
    gc_timer[TIMER_ALARM0 + alarm] = gc_timer[TIMER_TIMERAWL] + microseconds;
}

bool gc_alarm_silence(gc_alarm alarm)
{
    const uint32_t ringing = gc_timer[TIMER_INTR] & 1U << alarm;
    gc_timer[TIMER_INTR] = ringing;
    return ringing != 0;
}

void gc_alarm_cancel(gc_alarm alarm)
{
    gc_timer[TIMER_ARMED] = 1U << alarm;
    gc_alarm_silence(alarm);
}

static volatile bool is_asleep;

void gc_on_sleep_alarm(void)
{
    if (gc_alarm_silence(GC_ALARM_SLEEP)) {
        is_asleep = false;
    }
}

void gc_sleep(uint32_t microseconds)
{
    gc_mask_interrupts();
    is_asleep = true;
    gc_alarm_set(GC_ALARM_SLEEP, microseconds);
    while (is_asleep) {
        gc_await_interrupt();
    }
    gc_unmask_interrupts();
}

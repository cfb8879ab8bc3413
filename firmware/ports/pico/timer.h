/* The time since the start, and alarms, in microseconds. */
#ifndef GC_PORTS_PICO_TIMER_H
#define GC_PORTS_PICO_TIMER_H

#include <stdbool.h>
#include <stdint.h>

/* Each has an interrupt of its own. */
typedef enum {
    GC_ALARM_MORE_TIME,
    GC_ALARM_ENUMERATION,
    GC_ALARM_SLEEP,
    GC_ALARMS,
} gc_alarm;

void gc_timer_start(void);

/* These two are not for handlers. */
uint64_t gc_microseconds(void);
void gc_sleep(uint32_t microseconds);

/* For handlers, or with interrupts masked. An alarm rings once, at least 2 microseconds later. */
void gc_alarm_set(gc_alarm alarm, uint32_t microseconds);
void gc_alarm_cancel(gc_alarm alarm);

/* A handler begins with this. It is false if the alarm was cancelled as it rang. */
bool gc_alarm_silence(gc_alarm alarm);

void gc_on_sleep_alarm(void);

#endif

/* An interrupt that comes while a command runs, well within the waiting time that the ATR states.
 */
#ifndef GC_PORTS_MICROBIT_ALARM_H
#define GC_PORTS_MICROBIT_ALARM_H

/* Interrupts are masked at all other times. */
void gc_alarm_start(void);
void gc_alarm_stop(void);

/* For the handler, before it returns: the time starts again. */
void gc_alarm_wind(void);

#endif

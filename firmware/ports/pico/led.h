/* The board's LED, of the kind and on the pin that the build names. Not for handlers. */
#ifndef GC_PORTS_PICO_LED_H
#define GC_PORTS_PICO_LED_H

#include <stdbool.h>

/* It starts dark. */
void gc_led_start(void);

void gc_led_set(bool is_lit);

#endif

/* The clocks, from a crystal of 12 MHz: 125 MHz for the processor, 48 for USB, and 1 for the timer.
 */
#ifndef GC_PORTS_PICO_CLOCKS_H
#define GC_PORTS_PICO_CLOCKS_H

enum {
    GC_CYCLES_PER_MICROSECOND = 125
};

/* It assumes nothing of what ran before, and leaves each peripheral of the port freshly reset. */
void gc_clocks_start(void);

#endif

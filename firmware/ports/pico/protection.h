/* The code and most constants lie in RAM. There a fault's stray write could change a curve for
 * good, and every check that relies on it. */
#ifndef GC_PORTS_PICO_PROTECTION_H
#define GC_PORTS_PICO_PROTECTION_H

/* From then on, a write to the image is a fault, and so restarts the chip. */
void gc_protect_image(void);

#endif

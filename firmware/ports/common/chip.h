/* The one card of a chip. The functions that take a context ignore it. */
#ifndef GC_PORTS_COMMON_CHIP_H
#define GC_PORTS_COMMON_CHIP_H

#include "card/card.h"

/* Mounts the store, and formats a blank one. If that fails, the card says why in answer to each
 * command. */
void gc_chip_power_up(const gc_port *port);

/* For gc_ccid_card. */
void gc_chip_reset(void *context);
size_t gc_chip_process(void *context, uint8_t *apdu, size_t size, size_t capacity);

/* For gc_port: a curve that is guarded, and that uses the build's tables. */
gc_status gc_chip_curve(void *context, const gc_curve **prepared, const gc_domain *domain,
                        unsigned id);

#endif

/* The `random` of card/port.h, from the board's noise. */
#ifndef GC_PORTS_COMMON_RANDOM_H
#define GC_PORTS_COMMON_RANDOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

bool gc_chip_random(void *context, uint8_t *out, size_t size);

#endif

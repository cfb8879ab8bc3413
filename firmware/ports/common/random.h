/* The `random` and `stir` of card/port.h, from the board's noise. */
#ifndef GC_PORTS_COMMON_RANDOM_H
#define GC_PORTS_COMMON_RANDOM_H

#include "kernels/numbers/bytes.h"

bool gc_chip_random(void *context, uint8_t *out, size_t size);
void gc_chip_stir(void *context, gc_bytes bytes);

#endif

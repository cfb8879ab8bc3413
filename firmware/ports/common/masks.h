/* The source of the masks that blind secrets.
 *
 * It stirs the chip's noise into a pool, whatever the health tests say. If the noise stops, the
 * pool still moves on, so that a deterministic signature needs no entropy. */
#ifndef GC_PORTS_COMMON_MASKS_H
#define GC_PORTS_COMMON_MASKS_H

#include "kernels/curves/curve.h"

gc_mask_source gc_draw_masks;

/* Mixes bytes into the pool. The generator of keys may be given the same. */
void gc_stir_masks(gc_bytes bytes);

#endif

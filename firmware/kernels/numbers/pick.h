/* Reading a table at a secret index. Every entry is read, and all but one are masked out.
 *
 * A table has a row with limb 0 of every entry, then one with limb 1, and so on. The count of
 * entries is a multiple of 8, and not 0.
 */
#ifndef GC_KERNELS_NUMBERS_PICK_H
#define GC_KERNELS_NUMBERS_PICK_H

#include "kernels/numbers/limbs.h"

/* A mask for each entry. Only that at the index, which is below the count, is set. */
void gc_pick_masks(gc_limb *masks, gc_limb index, size_t count);

/* Reads n limbs of that entry, from as many rows. */
void gc_pick(gc_limb *r, size_t n, const gc_limb *rows, const gc_limb *masks, size_t count);

#endif

/* Masks a table's rows. */
#include "kernels/numbers/pick.h"

#include "kernels/numbers/armv6m.h"

void gc_pick_masks(gc_limb *masks, gc_limb index, size_t count)
{
    for (size_t j = 0; j < count; j++) {
        masks[j] = gc_mask(((index ^ (gc_limb)j) - 1) >> (GC_LIMB_BITS - 1));
    }
}

void gc_pick(gc_limb *r, size_t n, const gc_limb *rows, const gc_limb *masks, size_t count)
{
    for (size_t i = 0; i < n; i++, rows += count) {
#ifdef __ARM_ARCH_6M__
        r[i] = gc_armv6m_pick(rows, masks, count);
#else
        r[i] = 0;
        for (size_t j = 0; j < count; j++) {
            r[i] |= rows[j] & masks[j];
        }
#endif
    }
}

/* Horner's rule modulo a small prime. */
#include "kernels/curves/tally.h"

static gc_limb reduce_once(gc_limb value)
{
    const gc_limb less = value - GC_TALLY_MODULUS;
    return less + (GC_TALLY_MODULUS & gc_mask(less >> (GC_LIMB_BITS - 1)));
}

gc_limb gc_tally_step(gc_limb tally, gc_limb digit)
{
    return reduce_once(reduce_once(2 * tally) + digit);
}

gc_limb gc_tally_reflect(gc_limb tally, gc_limb digit)
{
    return reduce_once(GC_TALLY_MODULUS - reduce_once(tally + digit));
}

void gc_tally_climb(gc_limb *low, gc_limb *high)
{
    *high = reduce_once(*low + *high);
    *low = reduce_once(2 * *low);
}

gc_limb gc_tally_differs(gc_limb tally, const gc_limb *k, size_t n)
{
    gc_limb expected = 0;
    for (size_t i = n * GC_LIMB_BITS; i-- > 0;) {
        expected = reduce_once(2 * expected + gc_bit(k, i));
    }
    return ~gc_mask_if_zero(tally ^ expected);
}

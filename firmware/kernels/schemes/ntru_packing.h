/* Small numbers in bytes, and arithmetic on them that neither divides nor branches. A trit is 0, 1
 * or 2, and 2 stands for -1. */
#ifndef GC_KERNELS_SCHEMES_NTRU_PACKING_H
#define GC_KERNELS_SCHEMES_NTRU_PACKING_H

#include "kernels/numbers/limbs.h"

enum {
    GC_TRITS_IN_BYTE = 5,
    GC_TRIT_BYTE_LIMIT = 243,
};

/* A mask, for numbers below 2^31. */
static inline gc_limb gc_mask_if_less(size_t a, size_t b)
{
    return gc_mask((uint32_t)(a - b) >> 31);
}

/* a / 3 and a mod 3, for a below 2^16. */
static inline uint32_t gc_third(uint32_t a)
{
    return a * 43691 >> 17;
}

static inline uint16_t gc_mod_3(uint32_t a)
{
    return (uint16_t)(a - 3 * gc_third(a));
}

/* A trit as a coefficient. */
static inline uint16_t gc_trit_value(uint32_t trit)
{
    return (uint16_t)(trit - 3 * (trit >> 1));
}

/* Writes the low `width` bits of each value, high bit first. Zeros fill the last byte. */
void gc_pack_bits(uint8_t *bytes, const uint16_t *values, size_t count, unsigned width);

/* The reverse. Returns a mask: the rest of the last byte is zero. */
gc_limb gc_unpack_bits(uint16_t *values, const uint8_t *bytes, size_t count, unsigned width);

/* Writes coefficients of 0, 1 and -1 as trits: five to a byte, the first as the lowest digit. */
void gc_pack_trits(uint8_t *bytes, const uint16_t *coefficients, size_t count);

/* Reads trits. Returns a mask: every byte is in range, and the rest of the last one is zero. */
gc_limb gc_unpack_trits(uint16_t *trits, const uint8_t *bytes, size_t count);

#endif

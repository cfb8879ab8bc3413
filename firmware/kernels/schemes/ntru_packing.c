/* Bit strings and base 3. */
#include "kernels/schemes/ntru_packing.h"

void gc_pack_bits(uint8_t *bytes, const uint16_t *values, size_t count, unsigned width)
{
    uint32_t pool = 0;
    unsigned held = 0;
    for (size_t i = 0; i < count; i++) {
        pool = pool << width | (values[i] & ((1U << width) - 1));
        for (held += width; held >= 8; held -= 8) {
            *bytes++ = (uint8_t)(pool >> (held - 8));
        }
    }
    if (held > 0) {
        *bytes = (uint8_t)(pool << (8 - held));
    }
}

gc_limb gc_unpack_bits(uint16_t *values, const uint8_t *bytes, size_t count, unsigned width)
{
    uint32_t pool = 0;
    unsigned held = 0;
    for (size_t i = 0; i < count; i++) {
        for (; held < width; held += 8) {
            pool = pool << 8 | *bytes++;
        }
        held -= width;
        values[i] = (uint16_t)(pool >> held & ((1U << width) - 1));
    }
    return gc_mask_if_zero(pool & ((1U << held) - 1));
}

void gc_pack_trits(uint8_t *bytes, const uint16_t *coefficients, size_t count)
{
    for (size_t start = 0; start < count; start += GC_TRITS_IN_BYTE) {
        uint32_t byte = 0;
        for (size_t i = start + GC_TRITS_IN_BYTE; i-- > start;) {
            byte = 3 * byte + (i < count ? gc_mod_3((uint16_t)(coefficients[i] + 3)) : 0);
        }
        *bytes++ = (uint8_t)byte;
    }
}

gc_limb gc_unpack_trits(uint16_t *trits, const uint8_t *bytes, size_t count)
{
    uint32_t excess = 0;
    for (size_t start = 0; start < count; start += GC_TRITS_IN_BYTE) {
        uint32_t digits = *bytes++;
        for (size_t i = start; i < start + GC_TRITS_IN_BYTE && i < count; i++) {
            trits[i] = gc_mod_3(digits);
            digits = gc_third(digits);
        }
        excess |= digits;
    }
    return gc_mask_if_zero(excess);
}

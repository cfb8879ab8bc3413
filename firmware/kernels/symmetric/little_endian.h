/* Little-endian words at any alignment, as Ukraine's standards have them. */
#ifndef GC_KERNELS_SYMMETRIC_LITTLE_ENDIAN_H
#define GC_KERNELS_SYMMETRIC_LITTLE_ENDIAN_H

#include <stddef.h>
#include <stdint.h>

static inline uint32_t gc_load32_le(const uint8_t *bytes)
{
    return (uint32_t)bytes[3] << 24 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[1] << 8 | bytes[0];
}

static inline uint64_t gc_load64_le(const uint8_t *bytes)
{
    return (uint64_t)gc_load32_le(bytes + 4) << 32 | gc_load32_le(bytes);
}

static inline void gc_store32_le(uint8_t *bytes, uint32_t word)
{
    bytes[0] = (uint8_t)word;
    bytes[1] = (uint8_t)(word >> 8);
    bytes[2] = (uint8_t)(word >> 16);
    bytes[3] = (uint8_t)(word >> 24);
}

static inline void gc_store64_le(uint8_t *bytes, uint64_t word)
{
    gc_store32_le(bytes, (uint32_t)word);
    gc_store32_le(bytes + 4, (uint32_t)(word >> 32));
}

/* Turns bytes from either order into the other, in place. */
static inline void gc_reverse(uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size / 2; i++) {
        const uint8_t first = bytes[i];
        bytes[i] = bytes[size - 1 - i];
        bytes[size - 1 - i] = first;
    }
}

#endif

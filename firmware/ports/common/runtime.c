/* The routines that the compiler calls on its own. The firmware has no C library. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint32_t __attribute__((may_alias)) word;

/* Hashing copies and wipes so much that it pays to take four words at a time. */
enum {
    RUN = 4 * sizeof(word)
};

static bool are_aligned(const void *a, const void *b)
{
    return ((uintptr_t)a | (uintptr_t)b) % sizeof(word) == 0;
}

/* It copies upwards, which memmove relies on. */
void *memcpy(void *to, const void *from, size_t size)
{
    uint8_t *target = to;
    const uint8_t *source = from;
    size_t i = 0;
    if (are_aligned(to, from)) {
        word *w = to;
        for (const word *v = from, *end = v + size / RUN * 4; v < end; v += 4, w += 4) {
            w[0] = v[0], w[1] = v[1], w[2] = v[2], w[3] = v[3];
        }
        i = size - size % RUN;
        for (; i + sizeof(word) <= size; i += sizeof(word)) {
            *(word *)(target + i) = *(const word *)(source + i);
        }
    }
    for (; i < size; i++) {
        target[i] = source[i];
    }
    return to;
}

void *memmove(void *to, const void *from, size_t size)
{
    if ((uintptr_t)to <= (uintptr_t)from) {
        return memcpy(to, from, size);
    }
    while (size-- > 0) {
        ((uint8_t *)to)[size] = ((const uint8_t *)from)[size];
    }
    return to;
}

void *memset(void *to, int value, size_t size)
{
    uint8_t *target = to;
    size_t i = 0;
    if (are_aligned(to, to)) {
        const word filler = (uint8_t)value * 0x01010101U;
        for (word *w = to, *end = w + size / RUN * 4; w < end; w += 4) {
            w[0] = w[1] = w[2] = w[3] = filler;
        }
        i = size - size % RUN;
        for (; i + sizeof(word) <= size; i += sizeof(word)) {
            *(word *)(target + i) = filler;
        }
    }
    for (; i < size; i++) {
        target[i] = (uint8_t)value;
    }
    return to;
}

int memcmp(const void *a, const void *b, size_t size)
{
    const uint8_t *left = a, *right = b;
    for (size_t i = 0; i < size; i++) {
        if (left[i] != right[i]) {
            return left[i] - right[i];
        }
    }
    return 0;
}

/* The core multiplies to 32 bits only, and libgcc's 64-bit product branches on a carry. */
uint64_t gc_long_multiply(uint64_t a, uint64_t b) __asm__("__aeabi_lmul");

uint64_t gc_long_multiply(uint64_t a, uint64_t b)
{
    const uint32_t x = (uint32_t)a, y = (uint32_t)b;
    const uint32_t crossed = (uint32_t)(a >> 32) * y + (uint32_t)(b >> 32) * x;
    const uint32_t inner = (x >> 16) * (y & 0xFFFF) + ((x & 0xFFFF) * (y & 0xFFFF) >> 16);
    const uint32_t outer = (x & 0xFFFF) * (y >> 16) + (inner & 0xFFFF);
    const uint32_t high = (x >> 16) * (y >> 16) + (inner >> 16) + (outer >> 16) + crossed;
    return (uint64_t)high << 32 | (uint32_t)(x * y);
}

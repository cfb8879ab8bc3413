/* Copies, wipes and compares secrets. */
#include "kernels/numbers/secret.h"

#include "kernels/numbers/limbs.h"

/* At least the depth of a scalar multiplication. */
#ifndef GC_WIPED_STACK_BYTES
#define GC_WIPED_STACK_BYTES 20480
#endif

void gc_copy(void *to, const void *from, size_t size)
{
    if (size > 0) {
        __builtin_memcpy(to, from, size);
    }
}

void gc_wipe(void *memory, size_t size)
{
    if (size > 0) {
        __builtin_memset(memory, 0, size);
    }
    __asm__ volatile("" : : "r"(memory) : "memory");
}

__attribute__((noinline)) void gc_wipe_stack(void)
{
    uint8_t stack[GC_WIPED_STACK_BYTES];
    gc_wipe(stack, sizeof stack);
}

bool gc_equal(const void *a, const void *b, size_t size)
{
    const uint8_t *left = a;
    const uint8_t *right = b;
    gc_limb difference = 0;
    for (size_t i = 0; i < size; i++) {
        difference |= (gc_limb)(left[i] ^ right[i]);
    }
    return gc_reveal(gc_mask_if_zero(difference) & 1);
}

#include "kernels/fast/scrub.h"

#include <stddef.h>

/* The address sanitizer would move the area off the stack. */
__attribute__((noinline, no_sanitize("address"))) void gc_scrub_stack(void)
{
    unsigned char area[GC_SCRUB_BYTES];
    size_t size = sizeof area;
    /* With the size hidden, the C library's vector stores do the work, not a string instruction. */
    __asm__("" : "+r"(size));
    __builtin_memset(area, 0, size);
    __asm__ volatile("" : : "r"(area) : "memory");
}

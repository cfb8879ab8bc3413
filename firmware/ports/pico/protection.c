/* Two regions of the MPU cover the image. A region has eight parts, each of which can be left out.
 */
#include "ports/pico/protection.h"

#include "ports/pico/rp2040.h"

enum {
    PARTS = 8,
    LARGE_BITS = 18, /* 256 KiB, in parts of 32 */
    SMALL_BITS = 15, /* 32 KiB, in parts of 4 */

    /* Of MPU_RASR. Code runs only from normal memory, which a cacheable region is. */
    SIZE_SHIFT = 1,
    LEFT_OUT_SHIFT = 8,
    CACHEABLE = 1 << 17,
    READ_ONLY = 6 << 24,
};

/* From pico.ld, which aligns the first to a large part and the second to a small one. */
extern uint32_t gc_image[], gc_variables[];

/* Takes the region of 2^bits bytes in which the image ends, and those parts that the image fills.
 */
static void protect(uint32_t region, unsigned bits)
{
    const uint32_t start = (uint32_t)(uintptr_t)gc_image, end = (uint32_t)(uintptr_t)gc_variables;
    const uint32_t base = (end - 1) >> bits << bits, part = (1U << bits) / PARTS;
    uint32_t left_out = 0;
    for (uint32_t i = 0; i < PARTS; i++) {
        const uint32_t at = base + i * part;
        left_out |= (uint32_t)(at < start || at + part > end) << i;
    }
    gc_ppb[M0PLUS_MPU_RBAR] = base | M0PLUS_MPU_RBAR_VALID | region;
    gc_ppb[M0PLUS_MPU_RASR] = READ_ONLY | CACHEABLE | left_out << LEFT_OUT_SHIFT |
                              (bits - 1) << SIZE_SHIFT | M0PLUS_MPU_RASR_ENABLE;
}

void gc_protect_image(void)
{
    protect(0, LARGE_BITS);
    protect(1, SMALL_BITS);
    gc_ppb[M0PLUS_MPU_CTRL] = M0PLUS_MPU_CTRL_PRIVDEFENA | M0PLUS_MPU_CTRL_ENABLE;
    __asm__ volatile("dsb; isb" : : : "memory");
}

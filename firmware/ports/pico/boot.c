/* The boot block and the loader. */
#include "ports/pico/boot.h"

#include "ports/common/stack.h"
#include "ports/pico/clocks.h"
#include "ports/pico/xip.h"

/* How every vector table starts. */
typedef struct {
    uint32_t *stack;
    void (*reset)(void);
} entry;

/* From pico.ld. The image starts with its vector table. */
extern const uint32_t gc_image_source[];
extern uint32_t gc_image[], gc_image_end[];

/* It lies after the boot block, where debuggers expect it. */
__attribute__((section(".entry"), used)) static const entry LOADER = {gc_stack_top, gc_load};

static inline __attribute__((always_inline, noreturn)) void enter(const volatile entry *vectors)
{
    gc_ppb[M0PLUS_VTOR] = (uint32_t)(uintptr_t)vectors;
    __asm__ volatile("dsb; isb; msr msp, %0; bx %1"
                     :
                     : "r"(vectors->stack), "r"(vectors->reset)
                     : "memory");
    __builtin_unreachable();
}

__attribute__((section(".boot_block"))) void gc_boot_block(void)
{
    gc_enter_xip();
    enter(&LOADER);
}

void gc_load(void)
{
    gc_clocks_start();
    const uint32_t *source = gc_image_source;
    for (volatile uint32_t *word = gc_image; word < gc_image_end; word++) {
        *word = *source++;
    }
    enter((const volatile entry *)gc_image);
}

/* Carry-less and integer products of limbs, on the Cortex-M0. */
#include "kernels/numbers/armv6m.h"

#ifdef __ARM_ARCH_6M__

/* r0 = the product of the low halves of r1 and r2. Their classes are r3, r4, r1 and r5, r6, r2. */
#define MULTIPLY_HALVES                                                                            \
    "ldr r3, =0x9249; movs r5, r3; ands r3, r1; ands r5, r2\n"                                     \
    "ldr r4, =0x2492; movs r6, r4; ands r4, r1; ands r6, r2\n"                                     \
    "ldr r7, =0x4924; ands r1, r7; ands r2, r7\n"                                                  \
                                                                                                   \
    "movs r0, r3; muls r0, r5\n" /* class 0 gathers in r0 */                                       \
    "movs r7, r4; muls r7, r2; eors r0, r7\n"                                                      \
    "movs r7, r1; muls r7, r6; eors r0, r7\n"                                                      \
    "movs r7, r3; muls r7, r6\n" /* class 1 in r7 */                                               \
    "muls r3, r2\n"              /* and class 2 in r3 */                                           \
    "muls r2, r1; eors r7, r2\n"                                                                   \
    "muls r6, r4; eors r3, r6\n"                                                                   \
    "muls r4, r5; eors r7, r4\n"                                                                   \
    "muls r1, r5; eors r3, r1\n"                                                                   \
                                                                                                   \
    "ldr r1, =0x49249249; ands r0, r1\n"                                                           \
    "lsls r1, #1; ands r7, r1; orrs r0, r7\n"                                                      \
    "lsls r1, #1; ands r3, r1; orrs r0, r3\n"

#define IN_REGISTER __attribute__((unused))

/* Karatsuba's three products: the low one waits in ip, and the high one in lr. */
__attribute__((naked)) void gc_armv6m_carryless(IN_REGISTER gc_limb r[2], IN_REGISTER gc_limb a,
                                                IN_REGISTER gc_limb b)
{
    // clang-format off
    __asm__(".syntax unified\n"
            "push {r0-r2, r4-r7, lr}\n"
            MULTIPLY_HALVES
            "mov ip, r0\n"
            "ldr r1, [sp, #4]; lsrs r1, #16; ldr r2, [sp, #8]; lsrs r2, #16\n"
            MULTIPLY_HALVES
            "mov lr, r0\n"
            "ldr r1, [sp, #4]; lsrs r3, r1, #16; eors r1, r3\n"
            "ldr r2, [sp, #8]; lsrs r3, r2, #16; eors r2, r3\n"
            MULTIPLY_HALVES
            "mov r1, ip; mov r2, lr; eors r0, r1; eors r0, r2\n"
            "lsls r3, r0, #16; eors r1, r3; lsrs r0, #16; eors r2, r0\n"
            "pop {r0, r3, r4}; stmia r0!, {r1, r2}\n"
            "pop {r4-r7, pc}\n"
            ".ltorg");
    // clang-format on
}

/* The halves of b are in r8 and lr, the end of a is in ip, and the carry in r2. */
__attribute__((naked)) gc_limb gc_armv6m_add_product(IN_REGISTER gc_limb *r,
                                                     IN_REGISTER const gc_limb *a,
                                                     IN_REGISTER gc_limb b, IN_REGISTER size_t n)
{
    __asm__(".syntax unified\n"
            "push {r4-r7, lr}; mov r4, r8; push {r4}\n"
            "lsls r3, #2; adds r3, r1; mov ip, r3\n"
            "uxth r3, r2; mov r8, r3; lsrs r2, #16; mov lr, r2; movs r2, #0\n"

            "1: ldmia r1!, {r4}; uxth r3, r4; lsrs r4, #16; mov r5, r8; mov r6, lr\n"
            /* The low product is r7, the high one r4, and the crossed ones r3 and r5. */
            "movs r7, r3; muls r7, r5; muls r3, r6; muls r5, r4; muls r4, r6\n"
            "lsrs r6, r3, #16; lsls r3, #16; adds r7, r2; adcs r4, r6\n"
            "lsrs r6, r5, #16; lsls r5, #16; adds r7, r5; adcs r4, r6\n"
            "movs r2, #0; adds r7, r3; adcs r4, r2\n"
            "ldr r5, [r0]; adds r7, r5; adcs r2, r4; stmia r0!, {r7}\n"
            "cmp r1, ip; bne 1b\n"

            "movs r0, r2; pop {r4}; mov r8, r4; pop {r4-r7, pc}");
}

#endif

/* Products in GF(2)[t] on the Cortex-M0, by the method of carryless.c.
 *
 * Karatsuba's method turns a product of limbs into 3 of half limbs, and one of pairs into 9. Their
 * operands are listed on the stack, below the room for their results. */
#include "kernels/numbers/armv6m.inc"

/* The masks of the three classes in a product, and then those that split two operands. */
.macro masks
    .balign 4
1:  .word 0x49249249, 0x92492492, 0x24924924
2:  .word 0x9249, 0x2492, 0x9249, 0x2492, 0x4924
.endm

/* Pops `count` pairs of words, and leaves the products of their low halves on the stack. */
.macro multiply_list count
    adr r1, 2f
    .set done, 0
    .rept \count
    ldm r1!, {r3-r7}
    pop {r1, r2}
    ands r3, r1; ands r4, r1; ands r1, r7       /* the classes of one are r3, r4 and r1, */
    ands r5, r2; ands r6, r2; ands r2, r7       /* and those of the other r5, r6 and r2 */

    movs r0, r3; muls r0, r5                    /* class 0 gathers in r0, */
    movs r7, r4; muls r7, r2; eors r0, r7
    movs r7, r1; muls r7, r6; eors r0, r7
    movs r7, r3; muls r7, r6                    /* class 1 in r7, */
    muls r3, r2                                 /* and class 2 in r3 */
    muls r2, r1; eors r7, r2
    muls r6, r4; eors r3, r6
    muls r4, r5; eors r7, r4
    muls r1, r5; eors r3, r1

    adr r1, 1f
    ldm r1!, {r2, r4, r5}
    ands r0, r2; ands r7, r4; ands r3, r5
    orrs r0, r7; orrs r0, r3
    str r0, [sp, #8 * (\count - 1 - done) + 4 * done]
    .set done, done + 1
    .endr
.endm

/* Makes two limbs of the products of the low halves, the high halves and their sums. */
.macro join low, high, middle, spare
    eors \middle, \low; eors \middle, \high
    lsls \spare, \middle, #16; eors \low, \spare
    lsrs \middle, #16; eors \high, \middle
.endm

function gc_armv6m_carryless
    push {r0, r4-r7, lr}
    sub sp, #4 * 3
    push {r1, r2}
    lsrs r3, r1, #16; eors r1, r3
    lsrs r4, r2, #16; eors r2, r4
    push {r1-r4}
    multiply_list 3
    pop {r0-r3}                                 /* middle, high, low, and where to */
    join r2, r1, r0, r4
    str r2, [r3]; str r1, [r3, #4]
    pop {r4-r7, pc}
    masks

function gc_armv6m_carryless_pairs
    push {r0, r4-r7, lr}
    sub sp, #4 * 9
    movs r4, r2
    ldm r1!, {r0, r2}
    ldm r4!, {r1, r3}
    push {r0-r3}                                /* the low halves of limbs 0 and 1, */
    lsrs r4, r0, #16; lsrs r5, r1, #16; lsrs r6, r2, #16; lsrs r7, r3, #16
    eors r0, r4; eors r1, r5; eors r2, r6; eors r3, r7
    push {r0-r7}                                /* their middles and high halves, */
    eors r0, r2; eors r1, r3; eors r6, r4; eors r7, r5
    movs r2, r0; eors r2, r6; movs r3, r1; eors r3, r7
    push {r0-r3, r6, r7}                        /* and middle, low and high of the limbs' sum */
    multiply_list 9

    pop {r0-r6}                                 /* the sum's three, two middles, two highs */
    join r1, r2, r0, r7
    pop {r0}
    join r0, r5, r3, r7                         /* limb 0 gives r0 and r5, */
    pop {r3}
    join r3, r6, r4, r7                         /* and limb 1 gives r3 and r6 */
    eors r5, r3
    eors r1, r5; eors r1, r0
    eors r2, r5; eors r2, r6
    pop {r3}
    stm r3!, {r0-r2, r6}
    pop {r4-r7, pc}
    masks

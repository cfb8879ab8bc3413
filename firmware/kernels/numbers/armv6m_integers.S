/* Products of integers on the Cortex-M0, whose multiplier gives only 32 bits. */
#include "kernels/numbers/armv6m.inc"

/* The halves of b are in r8 and lr, the end of a is in ip, and the carry in r2. */
function gc_armv6m_add_product
    push {r4-r7, lr}; mov r4, r8; push {r4}
    lsls r3, #2; adds r3, r1; mov ip, r3
    uxth r3, r2; mov r8, r3; lsrs r2, #16; mov lr, r2; movs r2, #0

1:  ldm r1!, {r4}; uxth r3, r4; lsrs r4, #16; mov r5, r8; mov r6, lr
    /* The low product is r7, the high one r4, and the crossed ones r3 and r5. */
    movs r7, r3; muls r7, r5; muls r3, r6; muls r5, r4; muls r4, r6
    lsrs r6, r3, #16; lsls r3, #16; adds r7, r2; adcs r4, r6
    lsrs r6, r5, #16; lsls r5, #16; adds r7, r5; adcs r4, r6
    movs r2, #0; adds r7, r3; adcs r4, r2
    ldr r5, [r0]; adds r7, r5; adcs r2, r4; stm r0!, {r7}
    cmp r1, ip; bne 1b

    movs r0, r2; pop {r4}; mov r8, r4; pop {r4-r7, pc}

/* ---- 128 by 128 bits ----
 *
 * The low halves of a's four limbs, times half a limb of b, are four words that do not overlap. So
 * are the high halves. Such a row joins a sum in one chain of carries, at three instructions for
 * each product. The rows that multiply a low half by a high one lie 16 bits higher than the others,
 * and are summed first. The sum is a window of five words, which goes round r3 to r7.
 *
 * r0 points to a block that has both operands and room for the product. */
    .set A, 0
    .set B, 16
    .set PRODUCT, 32
    .set BLOCK, 64
    .set LOW, 0
    .set HIGH, 2

.macro set_row of_a, of_b, w0, w1, w2, w3
    ldrh r1, [r0, #B + \of_b]
    ldrh \w0, [r0, #A + \of_a]; muls \w0, r1
    ldrh \w1, [r0, #A + \of_a + 4]; muls \w1, r1
    ldrh \w2, [r0, #A + \of_a + 8]; muls \w2, r1
    ldrh \w3, [r0, #A + \of_a + 12]; muls \w3, r1
.endm

.macro add_row first, of_a, of_b, w0, w1, w2, w3
    ldrh r1, [r0, #B + \of_b]
    ldrh r2, [r0, #A + \of_a]; muls r2, r1; \first \w0, r2
    ldrh r2, [r0, #A + \of_a + 4]; muls r2, r1; adcs \w1, r2
    ldrh r2, [r0, #A + \of_a + 8]; muls r2, r1; adcs \w2, r2
    ldrh r2, [r0, #A + \of_a + 12]; muls r2, r1; adcs \w3, r2
.endm

.macro store_shifted i, word
    strh \word, [r0, #PRODUCT + 4 * \i + 2]
    lsrs \word, #16
    strh \word, [r0, #PRODUCT + 4 * \i + 4]
.endm

.macro add_to_product add, i, word
    ldr r2, [r0, #PRODUCT + 4 * \i]; \add \word, r2; str \word, [r0, #PRODUCT + 4 * \i]
.endm

.macro crossed_rows i, w0, w1, w2, w3, w4
    add_row adds, LOW, (4*\i+HIGH), \w0, \w1, \w2, \w3; movs \w4, #0; adcs \w4, \w4
    add_row adds, HIGH, (4*\i+LOW), \w0, \w1, \w2, \w3; movs r2, #0; adcs \w4, r2
    store_shifted \i, \w0
.endm

/* The carry of the finished word enters the row of high halves, whose own carry is left set. */
.macro straight_rows i, w0, w1, w2, w3, w4
    movs \w4, #0; adcs \w4, \w4
    add_row adds, LOW, (4*\i+LOW), \w0, \w1, \w2, \w3; movs r2, #0; adcs \w4, r2
    add_to_product adds, \i, \w0
    add_row adcs, HIGH, (4*\i+HIGH), \w1, \w2, \w3, \w4
.endm

/* It overwrites r1 to r7, so C cannot call it. */
function gc_armv6m_multiply_block
    movs r7, #0; strh r7, [r0, #PRODUCT]
    set_row LOW, HIGH, r3, r4, r5, r6
    add_row adds, HIGH, LOW, r3, r4, r5, r6; adcs r7, r7
    store_shifted 0, r3
    crossed_rows 1, r4, r5, r6, r7, r3
    crossed_rows 2, r5, r6, r7, r3, r4
    crossed_rows 3, r6, r7, r3, r4, r5
    store_shifted 4, r7; store_shifted 5, r3; store_shifted 6, r4
    strh r5, [r0, #PRODUCT + 30]

    set_row LOW, LOW, r3, r4, r5, r6; movs r7, #0
    add_to_product adds, 0, r3
    add_row adcs, HIGH, HIGH, r4, r5, r6, r7
    straight_rows 1, r4, r5, r6, r7, r3
    straight_rows 2, r5, r6, r7, r3, r4
    straight_rows 3, r6, r7, r3, r4, r5
    add_to_product adds, 4, r7; add_to_product adcs, 5, r3
    add_to_product adcs, 6, r4; add_to_product adcs, 7, r5
    bx lr

/* ---- 256 by 256 bits, by Karatsuba's method ----
 *
 * With L = a0 b0, H = a1 b1 and M = |a0 - a1| |b0 - b1|, the middle term is L + H - M if the two
 * differences have one sign, and L + H + M otherwise. Each product has a block on the stack. */
    .set L, 0
    .set H, BLOCK
    .set M, 2 * BLOCK
    .set SIGN, 3 * BLOCK
    .set FRAME, SIGN + 8
    .set UPPER, PRODUCT + 16

/* Deals the number at r1 out to the blocks. r2 becomes a mask: the difference was negative. */
.macro deal operand
    ldm r1!, {r4-r7}
    add r0, sp, #L + \operand; stm r0!, {r4-r7}
    add r0, sp, #H + \operand
    ldm r1!, {r2, r3}; stm r0!, {r2, r3}; subs r4, r2; sbcs r5, r3
    ldm r1!, {r2, r3}; stm r0!, {r2, r3}; sbcs r6, r2; sbcs r7, r3
    sbcs r2, r2
    eors r4, r2; eors r5, r2; eors r6, r2; eors r7, r2
    subs r4, r2; sbcs r5, r2; sbcs r6, r2; sbcs r7, r2
    add r0, sp, #M + \operand; stm r0!, {r4-r7}
.endm

/* These add four words of the stack to r4 .. r7. The second flips them by r1, and takes a carry. */
.macro add_four at
    ldr r2, [sp, #\at]; adds r4, r2
    ldr r2, [sp, #\at + 4]; adcs r5, r2
    ldr r2, [sp, #\at + 8]; adcs r6, r2
    ldr r2, [sp, #\at + 12]; adcs r7, r2
.endm

.macro add_four_flipped at
    ldr r2, [sp, #\at]; eors r2, r1; adcs r4, r2
    ldr r2, [sp, #\at + 4]; eors r2, r1; adcs r5, r2
    ldr r2, [sp, #\at + 8]; eors r2, r1; adcs r6, r2
    ldr r2, [sp, #\at + 12]; eors r2, r1; adcs r7, r2
.endm

function gc_armv6m_multiply
    push {r0, r4-r7, lr}
    sub sp, #FRAME
    mov ip, r2
    deal A
    mvns r3, r2; mov r1, ip; mov ip, r3
    deal B
    mov r3, ip; eors r2, r3; str r2, [sp, #SIGN]
    .irp block, L, H, M
    add r0, sp, #\block; bl gc_armv6m_multiply_block
    .endr

    ldr r0, [sp, #FRAME]
    ldr r1, [sp, #SIGN]                         /* a mask: M is subtracted */
    add r2, sp, #L + PRODUCT
    ldm r2!, {r4-r7}; stm r0!, {r4-r7}          /* the lowest quarter */

    ldm r2!, {r4-r7}                            /* Both middle quarters have L's upper half */
    add_four (H+PRODUCT)                        /* and H's lower half. */
    movs r3, #0; adcs r3, r3; mov ip, r3
    mov r2, sp; stm r2!, {r4-r7}

    add_four (L+PRODUCT); movs r2, #0; adcs r3, r2
    asrs r2, r1, #1                             /* -M is its complement, plus 1 */
    add_four_flipped (M+PRODUCT)
    stm r0!, {r4-r7}                            /* the second, with more carries in r3 */

    mov r2, sp; ldm r2!, {r4-r7}
    add_four_flipped (M+UPPER); mov r2, ip; adcs r1, r2
    movs r2, #0; adds r4, r3; adcs r5, r2; adcs r6, r2; adcs r7, r2; adcs r1, r2
    add_four (H+UPPER); movs r2, #0; adcs r1, r2
    stm r0!, {r4-r7}                            /* the third, with a signed carry in r1 */

    add r2, sp, #H + UPPER; ldm r2!, {r4-r7}
    asrs r3, r1, #31; adds r4, r1; adcs r5, r3; adcs r6, r3; adcs r7, r3
    stm r0!, {r4-r7}
    add sp, #FRAME + 4
    pop {r4-r7, pc}

function gc_armv6m_accumulate
    push {r4-r7, lr}
    movs r2, r0
    .irp first, adds, adcs, adcs, adcs, adcs, adcs, adcs, adcs
    ldm r2!, {r4, r5}; ldm r1!, {r6, r7}
    \first r4, r6; adcs r5, r7
    stm r0!, {r4, r5}
    .endr
    movs r0, #0; adcs r0, r0
    pop {r4-r7, pc}

/* ---- One limb of a table, by masks ---- */
function gc_armv6m_pick
    push {r4-r7, lr}
    lsls r2, #2; adds r2, r0; movs r3, #0
1:  .rept 4
    ldm r0!, {r4, r5}; ldm r1!, {r6, r7}
    ands r4, r6; orrs r3, r4; ands r5, r7; orrs r3, r5
    .endr
    cmp r0, r2; blo 1b
    movs r0, r3
    pop {r4-r7, pc}

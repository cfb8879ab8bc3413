/* Montgomery's residues modulo p = 2^256 - 2^224 + 2^192 + 2^96 - 1, on the Cortex-M0. */
#include "kernels/numbers/armv6m.inc"

/* Stores at r0 the number at r1, plus p if the mask in r2 is set. */
.macro add_p_if
    movs r3, #0
    ldm r1!, {r4-r7}
    adds r4, r2; adcs r5, r2; adcs r6, r2; adcs r7, r3
    stm r0!, {r4-r7}
    ldm r1!, {r4-r7}
    mov r1, r2; muls r1, r2                     /* 1 or 0, without a change to the carry */
    adcs r4, r3; adcs r5, r3; adcs r6, r1; adcs r7, r2
    stm r0!, {r4-r7}
.endm

/* Stores at r0 the sum or difference of the numbers at r1 and r2. r0 ends past it. */
.macro combine first, next
    .irp operation, \first, \next, \next, \next
    ldm r1!, {r4, r5}; ldm r2!, {r6, r7}
    \operation r4, r6; \next r5, r7
    stm r0!, {r4, r5}
    .endr
.endm

function gc_armv6m_p256_subtract
    push {r4-r7, lr}
    combine subs, sbcs
    sbcs r2, r2
    subs r0, #32; movs r1, r0
    add_p_if
    pop {r4-r7, pc}

function gc_armv6m_p256_add
    push {r4-r7, lr}
    combine adds, adcs
    movs r2, #0; adcs r2, r2
    subs r0, #32; movs r1, r0

    movs r3, #0                                 /* minus p: `adcs` of 0 subtracts all ones */
    ldm r1!, {r4-r7}
    adds r4, #1; adcs r5, r3; adcs r6, r3; sbcs r7, r3
    stm r0!, {r4-r7}
    ldm r1!, {r4-r7}
    movs r1, #1
    sbcs r4, r3; sbcs r5, r3; sbcs r6, r1; adcs r7, r3
    stm r0!, {r4-r7}
    sbcs r2, r3                                 /* a mask: the sum was less than p */

    subs r0, #32; movs r1, r0
    add_p_if
    pop {r4-r7, pc}

/* The reduction adds q p to the product, for the q that clears its lower half. Since p ends in -1,
 * limb i of q is just what column i comes to, and it takes the place of the product's limb on the
 * stack. By p's other terms, it then counts in columns i + 3, i + 6, i + 7 and i + 8.
 *
 * A column's sum has a sign, and two registers. Its high one is the low one of the next. r3 is 0. */
.macro add_q i, low, high, first=adds, next=adcs
    .if \i >= 0 && \i < 8
    ldr r2, [sp, #4 * \i]; \first \low, r2; \next \high, r3
    .endif
.endm

.macro column i, low, high
    asrs \high, \low, #31
    ldr r2, [sp, #4 * \i]; adds \low, r2; adcs \high, r3
    add_q (\i-3), \low, \high
    add_q (\i-6), \low, \high
    add_q (\i-7), \low, \high, subs, sbcs
    add_q (\i-8), \low, \high
    .if \i == 8 || \i == 15                     /* The upper half also gets 2^256 - p. */
    adds \low, #1; adcs \high, r3
    .elseif \i == 11 || \i == 14
    subs \low, #1; sbcs \high, r3
    .endif
    str \low, [sp, #4 * \i]
.endm

function gc_armv6m_p256_multiply
    push {r0, r4-r7, lr}
    sub sp, #64
    mov r0, sp
    bl gc_armv6m_multiply

    movs r3, #0; movs r0, #0
    .irp i, 3, 5, 7, 9, 11, 13
    column \i, r0, r1
    column (\i+1), r1, r0
    .endr
    column 15, r0, r1

    subs r2, r1, #1                             /* a mask: the result was less than p */
    add r1, sp, #32
    ldr r0, [sp, #64]
    add_p_if
    add sp, #64 + 4
    pop {r4-r7, pc}

/* SHA-256's compression function, on the Cortex-M0.
 *
 * The schedule comes first, on the stack, above eight words for the state. The variables are then a
 * window that slides up: round i has h, g ... a in words i to i + 7, and the schedule's word next,
 * which it replaces by the new a. */
#include "kernels/numbers/armv6m.inc"

    .set STATE, 4 * 8
    .set FRAME, STATE + 4 * 64

/* r5 += the XOR of three rotations of x: by `last`, by `second` more, and by `first` more again. */
.macro add_rotations x, first, second, last
    movs r6, \x
    movs r7, #\first; rors r6, r7; eors r6, \x
    movs r7, #\second; rors r6, r7; eors r6, \x
    movs r7, #\last; rors r6, r7
    adds r5, r6
.endm

function gc_armv6m_sha256
    push {r0, r4-r7, lr}
    sub sp, #FRAME
    .irp i, 7, 5, 3, 1
    ldm r0!, {r2, r3}; str r2, [sp, #4 * \i]; str r3, [sp, #4 * \i - 4]
    .endr
    add r0, sp, #STATE
    add r2, sp, #STATE + 4 * 16
0:  .irp i, 0, 1, 2, 3                          /* The block need not be aligned. */
    ldrb r3, [r1, #\i]; strb r3, [r0, #3 - \i]
    .endr
    adds r1, #4; adds r0, #4; cmp r0, r2; bne 0b

    add r0, sp, #FRAME - 4 * 16; mov ip, r0
    add r0, sp, #STATE
    movs r4, #7; movs r5, #18 - 7; movs r6, #17; movs r7, #19 - 17
1:  ldr r1, [r0, #4 * 1]
    lsrs r2, r1, #3; rors r1, r4; eors r2, r1; rors r1, r5; eors r2, r1
    ldr r1, [r0, #4 * 14]
    lsrs r3, r1, #10; rors r1, r6; eors r3, r1; rors r1, r7; eors r3, r1
    ldr r1, [r0, #4 * 9]; adds r2, r1; adds r2, r3
    ldm r0!, {r1}; adds r2, r1
    str r2, [r0, #4 * 15]
    cmp r0, ip; bne 1b

    /* r0 is the window, r1 the constants, r2 is a and r3 is e. */
    add r0, sp, #FRAME - STATE; mov ip, r0
    mov r0, sp
    ldr r1, =gc_sha2_constants
    ldr r2, [sp, #4 * 7]; ldr r3, [sp, #4 * 3]
2:  ldm r0!, {r5-r7}; subs r0, #8               /* h, g and f; the window has moved on by a word */
    eors r7, r6; ands r7, r3; eors r7, r6; adds r5, r7
    add_rotations r3, 14, 5, 6
    ldm r1!, {r6, r7}; adds r5, r7              /* the upper half of SHA-512's constant */
    ldr r6, [r0, #4 * 7]; adds r5, r6
    ldr r3, [r0, #4 * 3]; adds r3, r5; str r3, [r0, #4 * 3]
    add_rotations r2, 9, 11, 2
    ldr r6, [r0, #4 * 5]; ldr r7, [r0, #4 * 4]
    eors r6, r2; eors r7, r2; ands r6, r7; eors r2, r6
    adds r2, r5; str r2, [r0, #4 * 7]
    cmp r0, ip; bne 2b

    ldr r1, [sp, #FRAME]
    .irp i, 7, 6, 5, 4, 3, 2, 1, 0
    ldr r2, [r0, #4 * \i]; ldr r3, [r1]; adds r2, r3; stm r1!, {r2}
    .endr
    add sp, #FRAME + 4
    pop {r4-r7, pc}
    .ltorg

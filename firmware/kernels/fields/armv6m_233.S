/* The reduction modulo t^233 + t^74 + 1, on the Cortex-M0.
 *
 * Limb i of a product, from 8 up, comes down 23 bits into limb i - 8, and 1 bit into limb i - 5. */
#include "kernels/numbers/armv6m.inc"

/* Limb i at `to` = limb i at `from`, XOR terms that are each a shift, a register and a count. */
.macro limb i, to, from, terms:vararg
    ldr r2, [\from, #4 * \i]
    .irp term, \terms
    add_shifted \term
    .endr
    str r2, [\to, #4 * \i]
.endm

.macro add_shifted shift, source, count
    \shift r3, \source, #\count; eors r2, r3
.endm

function gc_armv6m_reduce_233
    push {r4-r7, lr}
    movs r2, #4 * 11; adds r2, r1; ldm r2!, {r4-r7}     /* limbs 11 to 14 */
    limb 10, r1, r1, "lsrs r7 31"
    limb 9, r1, r1, "lsls r7 1", "lsrs r6 31"
    limb 8, r1, r1, "lsls r6 1", "lsrs r5 31"
    limb 6, r1, r1, "lsls r7 23", "lsrs r6 9", "lsls r4 1"
    limb 5, r1, r1, "lsls r6 23", "lsrs r5 9"
    limb 4, r1, r1, "lsls r5 23", "lsrs r4 9"
    limb 3, r1, r1, "lsls r4 23"
    limb 7, r1, r1, "lsrs r7 9", "lsls r5 1", "lsrs r4 31"

    lsrs r7, r2, #9                                     /* what limb 7 has from t^233 up */
    add_shifted lsls, r7, 9; str r2, [r0, #4 * 7]
    movs r2, #4 * 8; adds r2, r1; ldm r2!, {r4-r6}      /* limbs 8 to 10 */
    limb 6, r0, r1, "lsrs r6 31"
    limb 5, r0, r1, "lsls r6 1", "lsrs r5 31"
    limb 4, r0, r1, "lsls r5 1", "lsrs r4 31"
    limb 3, r0, r1, "lsrs r6 9", "lsls r4 1", "lsrs r7 22"
    limb 2, r0, r1, "lsls r6 23", "lsrs r5 9", "lsls r7 10"
    limb 1, r0, r1, "lsls r5 23", "lsrs r4 9"
    limb 0, r0, r1, "lsls r4 23", "lsls r7 0"
    pop {r4-r7, pc}

/* What each file of assembly for the Cortex-M0 starts with. The code relies on `muls`, `eors`,
 * loads, stores and `movs` of a constant leaving the carry flag alone. */
    .syntax unified
    .cpu cortex-m0
    .thumb

/* Each function has a section, so that the linker can drop it. */
.macro function name
    .section .text.\name, "ax", %progbits
    .balign 4
    .global \name
    .type \name, %function
\name:
.endm

/* The nRF51822 has 256 KiB of flash and 16 KiB of RAM. These regions are the budgets. */
MEMORY
{
    CODE (rx) : ORIGIN = 0x00000000, LENGTH = 128K
    STORE (r) : ORIGIN = 0x00020000, LENGTH = 128K
    RAM (rw)  : ORIGIN = 0x20000000, LENGTH = 14K
}

ENTRY(gc_start)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) } > CODE
    .rodata : { *(.rodata*) } > CODE

    /* The stack has all that the variables leave. It comes first, so that an overflow runs off the
     * start of RAM and faults. */
    .stack (NOLOAD) : {
        gc_stack_limit = .;
        . += LENGTH(RAM) - SIZEOF(.bss);
        gc_stack_top = .;
    } > RAM
    .bss (NOLOAD) : ALIGN(8) {
        gc_variables = .;
        *(.bss*) *(COMMON)
        . = ALIGN(8);
        gc_variables_end = .;
    } > RAM

    .data : { *(.data*) } > CODE
    ASSERT(SIZEOF(.data) == 0, "start-up does not copy initial values: make them const")

    /DISCARD/ : { *(.ARM.exidx*) *(.comment) *(.ARM.attributes) *(.debug*) }
}

gc_store_flash = ORIGIN(STORE);

/* Peripherals, as arrays of registers. */
gc_clock = 0x40000000;
gc_uart = 0x40002000;
gc_timer = 0x40008000;
gc_rng = 0x4000D000;
gc_nvmc = 0x4001E000;
gc_gpio = 0x50000000;
gc_system = 0xE000E000;

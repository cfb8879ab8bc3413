/* The RP2040 has 264 KiB of RAM, and every board at least 2 MiB of flash. The store ends that flash,
 * and must never move: an update finds the keys there. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 1536K
    STORE (r)  : ORIGIN = 0x10180000, LENGTH = 512K
    RAM (rwx)  : ORIGIN = 0x20000000, LENGTH = 264K
}

ENTRY(gc_load)

SECTIONS
{
    /* images.py fills in the last word. */
    .boot_block : { KEEP(*(.boot_block)) . = 252; LONG(0) } > FLASH
    .loader : { KEEP(*(.entry)) */boot.c.obj(.text* .rodata*) */clocks.c.obj(.text* .rodata*) } > FLASH

    /* The curves and their tables are too large for RAM. No handler reads them. */
    .tables : {
        *libgc_chip_tables.a:*(.rodata*)
        *:named_tables.c.obj(.rodata*)
        *:other_tables.c.obj(.rodata*)
        . = ALIGN(4);
    } > FLASH

    /* The stack comes first, so that an overflow runs off the start of RAM and faults. */
    .stack (NOLOAD) : {
        gc_stack_limit = .;
        . += 32K;
        gc_stack_top = .;
    } > RAM

    /* The image, which the loader copies. */
    .text : {
        gc_image = ABSOLUTE(.);
        KEEP(*(.vectors)) *(.text*)
        . = ALIGN(8);
    } > RAM AT > FLASH
    .rodata : {
        *(.rodata*)
        . = ALIGN(8);
        gc_image_end = ABSOLUTE(.);
    } > RAM AT > FLASH
    gc_image_source = LOADADDR(.text);
    ASSERT(LOADADDR(.rodata) - LOADADDR(.text) == ADDR(.rodata) - ADDR(.text), "the image has a gap")

    /* protection.c makes all from the image up to here read-only. */
    ASSERT(gc_image % 32K == 0, "the MPU cannot start there")
    .bss (NOLOAD) : ALIGN(4K) {
        gc_variables = .;
        *(.bss*) *(COMMON)
        . = ALIGN(8);
        gc_variables_end = .;
    } > RAM AT > RAM

    .data : { *(.data*) } > FLASH
    ASSERT(SIZEOF(.data) == 0, "start-up does not copy initial values: make them const")

    /DISCARD/ : { *(.ARM.exidx*) *(.comment) *(.ARM.attributes) *(.debug*) }
}

/* What runs before the image is copied may use nothing in it. */
NOCROSSREFS_TO(.text .boot_block .loader)
NOCROSSREFS_TO(.rodata .boot_block .loader)

gc_store_flash = ORIGIN(STORE);
gc_rom_tables = 0x00000014;

/* Peripherals, as arrays of registers. */
gc_ssi = 0x18000000;
gc_sysinfo = 0x40000000;
gc_clocks = 0x40008000;
gc_resets = 0x4000C000;
gc_psm = 0x40010000;
gc_io_bank0 = 0x40014000;
gc_io_qspi = 0x40018000;
gc_pads_bank0 = 0x4001C000;
gc_xosc = 0x40024000;
gc_pll_sys = 0x40028000;
gc_pll_usb = 0x4002C000;
gc_timer = 0x40054000;
gc_watchdog = 0x40058000;
gc_rosc = 0x40060000;
gc_usb_dpram = 0x50100000;
gc_usb = 0x50110000;
gc_sio = 0xD0000000;
gc_ppb = 0xE0000000;

/* From the ROM to RAM. This and clocks.c are the only code that runs from flash, so neither may
 * call any other: see pico.ld. */
#ifndef GC_PORTS_PICO_BOOT_H
#define GC_PORTS_PICO_BOOT_H

/* The ROM copies this to RAM, checks the CRC that the build puts after it, and runs it there. */
_Noreturn void gc_boot_block(void);

/* Starts the clocks, copies the firmware to RAM, and runs it. */
_Noreturn void gc_load(void);

#endif

/* Makes the flash readable as memory, with the plain read command that every flash chip has. */
#ifndef GC_PORTS_PICO_XIP_H
#define GC_PORTS_PICO_XIP_H

#include "ports/pico/rp2040.h"

/* The caller must not run from flash. Inline, since the boot block can call nothing. */
static inline __attribute__((always_inline)) void gc_enter_xip(void)
{
    enum {
        CLOCK_DIVIDER = 4, /* 31.25 MHz, where slow chips allow 33 for this command */
        FRAMES_OF_32_BITS = 31 << 16,
        SEND_THEN_RECEIVE = 3 << 8,
        READ_DATA = 0x03 << 24,
        COMMAND_OF_8_BITS = 2 << 8,
        ADDRESS_OF_24_BITS = 6 << 2,
    };
    gc_ssi[SSI_SSIENR] = 0;
    gc_ssi[SSI_BAUDR] = CLOCK_DIVIDER;
    gc_ssi[SSI_CTRLR0] = FRAMES_OF_32_BITS | SEND_THEN_RECEIVE;
    gc_ssi[SSI_CTRLR1] = 0;
    gc_ssi[SSI_SPI_CTRLR0] = READ_DATA | COMMAND_OF_8_BITS | ADDRESS_OF_24_BITS;
    gc_ssi[SSI_SSIENR] = 1;
}

#endif

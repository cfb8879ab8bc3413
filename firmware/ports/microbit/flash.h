/* The upper half of the chip's flash, with the contracts of card/port.h. */
#ifndef GC_PORTS_MICROBIT_FLASH_H
#define GC_PORTS_MICROBIT_FLASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    GC_FLASH_BYTES = 128 * 1024,
    GC_FLASH_PAGE_BYTES = 1024,
};

extern uint32_t gc_store_flash[GC_FLASH_BYTES / sizeof(uint32_t)];

/* Both read back what they wrote, and so fail on a worn page. They refuse an offset outside the
 * store, by which a fault could change the code. */
bool gc_flash_erase(void *context, uint32_t offset);
bool gc_flash_program(void *context, uint32_t offset, const uint32_t *words, size_t count);

#endif

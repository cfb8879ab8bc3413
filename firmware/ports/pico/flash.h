/* The board's flash chip, with the contracts of card/port.h.
 *
 * Nothing can read the flash while these run. Interrupts stay on all the same, since their handlers
 * and all that those read lie in RAM. */
#ifndef GC_PORTS_PICO_FLASH_H
#define GC_PORTS_PICO_FLASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    GC_FLASH_SECTOR_BYTES = 4096,
    GC_FLASH_ID_BYTES = 8,

    /* A store opens only with the sizes that it was made with. pico.ld says where it lies. */
    GC_FLASH_BLOCK_BYTES = 16 * 1024,
    GC_FLASH_BYTES = 512 * 1024,
};

extern const uint32_t gc_store_flash[GC_FLASH_BYTES / sizeof(uint32_t)];

/* Both read back what they wrote, and so fail on a worn sector. They refuse an offset outside the
 * store, by which a fault could change the code. */
bool gc_flash_erase(void *context, uint32_t offset);
bool gc_flash_program(void *context, uint32_t offset, const uint32_t *words, size_t count);

/* The number that the maker gave this one chip. */
void gc_flash_read_id(uint8_t id[GC_FLASH_ID_BYTES]);

#endif

/* Erases and programs through the chip's flash controller. */
#include "ports/microbit/flash.h"

#include "ports/microbit/nrf51.h"

enum {
    READ_ONLY = 0,
    WRITE = 1,
    ERASE = 2,
};

static void finish(void)
{
    while (!gc_nvmc[NVMC_READY]) {
    }
}

static void set_mode(uint32_t mode)
{
    gc_nvmc[NVMC_MODE] = mode;
    finish();
}

static volatile uint32_t *word_at(uint32_t offset)
{
    return &gc_store_flash[offset / 4];
}

bool gc_flash_erase(void *context, uint32_t offset)
{
    (void)context;
    if (offset >= GC_FLASH_BYTES) {
        return false;
    }
    volatile uint32_t *page = word_at(offset);
    set_mode(ERASE);
    gc_nvmc[NVMC_ERASE_PAGE] = (uint32_t)(uintptr_t)page;
    finish();
    set_mode(READ_ONLY);

    uint32_t set_bits = UINT32_MAX;
    for (size_t i = 0; i < GC_FLASH_PAGE_BYTES / sizeof *page; i++) {
        set_bits &= page[i];
    }
    return set_bits == UINT32_MAX;
}

bool gc_flash_program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    (void)context;
    volatile uint32_t *target = word_at(offset);
    bool written = offset < GC_FLASH_BYTES;
    set_mode(WRITE);
    for (size_t i = 0; i < count && written; i++) {
        if (words[i] == UINT32_MAX) {
            continue; /* a write would count towards the two that a word may have */
        }
        const uint32_t expected = target[i] & words[i];
        target[i] = words[i];
        finish();
        written = target[i] == expected;
    }
    set_mode(READ_ONLY);
    return written;
}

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

/* It goes by the address alone, and so also sees a fault in computing that. */
static bool is_in_store(const volatile uint32_t *word)
{
    return (uintptr_t)word / GC_FLASH_BYTES == 1;
}

bool gc_flash_erase(void *context, uint32_t offset)
{
    (void)context;
    volatile uint32_t *page = word_at(offset);
    if (!is_in_store(page)) {
        return false;
    }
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
    bool written = is_in_store(target);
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

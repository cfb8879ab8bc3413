/* Erases and programs through the ROM's routines, which know every board's flash chip. */
#include "ports/pico/flash.h"

#include "card/port.h"
#include "ports/pico/xip.h"

enum {
    WORD_BYTES = sizeof(uint32_t),
    PAGE_BYTES = GC_PROGRAM_BYTES,
    PAGE_WORDS = PAGE_BYTES / WORD_BYTES,
    ADDRESS_BITS = 0xFFFFFF,

    ERASE_SECTOR = 0x20,
    READ_UNIQUE_ID = 0x4B,
    DUMMY_BYTES = 4,
};

/* The ROM names its routines with two letters. */
enum {
    CONNECT_INTERNAL_FLASH = 'I' | 'F' << 8,
    FLASH_EXIT_XIP = 'E' | 'X' << 8,
    FLASH_RANGE_ERASE = 'R' | 'E' << 8,
    FLASH_RANGE_PROGRAM = 'R' | 'P' << 8,
    FLASH_FLUSH_CACHE = 'F' | 'C' << 8,
};

typedef void rom_routine(void);
typedef rom_routine *rom_look_up(uint32_t table, uint32_t name);
typedef void rom_erase(uint32_t address, size_t size, uint32_t block_size, uint8_t block_command);
typedef void rom_program(uint32_t address, const void *data, size_t size);

/* From pico.ld. */
extern const struct {
    uint16_t routines, data, look_up;
} gc_rom_tables;

static rom_routine *from_rom(uint32_t name)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the ROM's pointers have 16 bits */
    rom_look_up *look_up = (rom_look_up *)(uintptr_t)gc_rom_tables.look_up;
    return look_up(gc_rom_tables.routines, name);
}

static void begin_commands(void)
{
    from_rom(CONNECT_INTERNAL_FLASH)();
    from_rom(FLASH_EXIT_XIP)();
}

/* The flush also hands the chip select back to the SSI. */
static void end_commands(void)
{
    from_rom(FLASH_FLUSH_CACHE)();
    gc_enter_xip();
}

static const volatile uint32_t *word_at(uint32_t offset)
{
    return &gc_store_flash[offset / WORD_BYTES];
}

static uint32_t address_in_chip(uint32_t offset)
{
    return (uint32_t)(uintptr_t)word_at(offset) & ADDRESS_BITS;
}

/* This and program_in_page() are out of line, so that the skip campaigns can stand in for them. */
__attribute__((noinline)) static bool erase_sector(uint32_t offset)
{
    rom_erase *erase = (rom_erase *)from_rom(FLASH_RANGE_ERASE);
    begin_commands();
    erase(address_in_chip(offset), GC_FLASH_SECTOR_BYTES, GC_FLASH_SECTOR_BYTES, ERASE_SECTOR);
    end_commands();

    const volatile uint32_t *sector = word_at(offset);
    uint32_t set_bits = UINT32_MAX;
    for (size_t i = 0; i < GC_FLASH_SECTOR_BYTES / WORD_BYTES; i++) {
        set_bits &= sector[i];
    }
    return set_bits == UINT32_MAX;
}

bool gc_flash_erase(void *context, uint32_t offset)
{
    (void)context;
    return offset < GC_FLASH_BYTES && erase_sector(offset);
}

/* The ROM programs whole pages. Bits that are 1 leave the rest of this one as it is. */
__attribute__((noinline)) static bool program_in_page(uint32_t offset, const uint32_t *words,
                                                      size_t count)
{
    uint32_t page[PAGE_WORDS], expected[PAGE_WORDS];
    const volatile uint32_t *target = word_at(offset);
    const size_t first = offset % PAGE_BYTES / WORD_BYTES;
    for (size_t i = 0; i < PAGE_WORDS; i++) {
        page[i] = UINT32_MAX;
    }
    for (size_t i = 0; i < count; i++) {
        page[first + i] = words[i];
        expected[i] = target[i] & words[i];
    }

    rom_program *program = (rom_program *)from_rom(FLASH_RANGE_PROGRAM);
    begin_commands();
    program(address_in_chip(offset - offset % PAGE_BYTES), page, PAGE_BYTES);
    end_commands();

    uint32_t wrong_bits = 0;
    for (size_t i = 0; i < count; i++) {
        wrong_bits |= target[i] ^ expected[i];
    }
    return wrong_bits == 0;
}

bool gc_flash_program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    (void)context;
    const size_t room = PAGE_WORDS - offset % PAGE_BYTES / WORD_BYTES;
    return offset < GC_FLASH_BYTES && count <= room && program_in_page(offset, words, count);
}

static uint8_t exchange(uint8_t byte)
{
    gc_ssi[SSI_DR0] = byte;
    while (!(gc_ssi[SSI_SR] & SSI_SR_RFNE)) {
    }
    return (uint8_t)gc_ssi[SSI_DR0];
}

/* Left to itself, the SSI would end the command after each byte. */
static void force_chip_select(uint32_t level)
{
    gc_io_qspi[IO_QSPI_GPIO_QSPI_SS_CTRL] = level;
    (void)gc_io_qspi[IO_QSPI_GPIO_QSPI_SS_CTRL]; /* the bus holds writes back until a read */
}

void gc_flash_read_id(uint8_t id[GC_FLASH_ID_BYTES])
{
    begin_commands();
    force_chip_select(PIN_OUTPUT_LOW);
    exchange(READ_UNIQUE_ID);
    for (size_t i = 0; i < DUMMY_BYTES; i++) {
        exchange(0);
    }
    for (size_t i = 0; i < GC_FLASH_ID_BYTES; i++) {
        id[i] = exchange(0);
    }
    force_chip_select(PIN_OUTPUT_HIGH);
    end_commands();
}

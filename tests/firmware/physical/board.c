/* The nRF51's peripherals, as far as the released framing uses them. Each is ready at once. */
#include "board.h"

#include <string.h>

enum {
    UART_RX_READY = 0x40002108,
    UART_ENABLE_INTERRUPTS = 0x40002304,
    UART_DISABLE_INTERRUPTS = 0x40002308,
    UART_RX_DATA = 0x40002518,
    UART_TX_DATA = 0x4000251C,
    RNG_VALUE = 0x4000D508,
    NVMC_MODE = 0x4001E504,
    NVMC_ERASE_PAGE = 0x4001E508,
    PAGE_BYTES = 1024,
    WRITE = 1,
    ERASE = 2,
};

static const uint32_t RESET_CONTROL = 0xE000ED0C;

static bool is_register(uint32_t address, uint32_t size)
{
    const uint32_t region = address >> 20;
    return size == 4 && address % 4 == 0 && (region == 0x400 || region == 0x500 || region == 0xE00);
}

/* SplitMix64 */
static uint32_t noise(board *b)
{
    uint64_t x = b->noise += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return b->noise_is_stuck ? 0 : (uint8_t)(x ^ x >> 31);
}

uint32_t board_read(board *b, uint32_t address, uint32_t size)
{
    if (!is_register(address, size)) {
        b->state = CRASHED;
    }
    switch (address) {
    case UART_RX_READY:
        return b->received < b->to_receive;
    case UART_RX_DATA:
        return b->received < b->to_receive ? b->input[b->received++] : 0;
    case RNG_VALUE:
        return noise(b);
    default:
        return 1;
    }
}

void board_write(board *b, uint32_t address, uint32_t size, uint32_t value)
{
    if (address < FLASH_BYTES || address == NVMC_ERASE_PAGE || address == NVMC_MODE) {
        b->flash_digest = (b->flash_digest ^ address ^ (uint64_t)value << 32) * 0x9e3779b97f4a7c15;
        b->flash_digest ^= b->flash_digest >> 32;
    }
    if (address < FLASH_BYTES && size == 4 && address % 4 == 0) {
        for (uint32_t i = 0; i < size && b->flash_mode == WRITE; i++) {
            b->flash[address + i] &= (uint8_t)(value >> 8 * i);
        }
    } else if (!is_register(address, size) || address == RESET_CONTROL) {
        b->state = CRASHED;
    } else if (address == UART_TX_DATA && b->sent < LINE_BYTES) {
        b->output[b->sent++] = (uint8_t)value;
    } else if (address == UART_ENABLE_INTERRUPTS || address == UART_DISABLE_INTERRUPTS) {
        b->awaits_line = address == UART_ENABLE_INTERRUPTS;
    } else if (address == NVMC_MODE) {
        b->flash_mode = value;
    } else if (address == NVMC_ERASE_PAGE && b->flash_mode == ERASE && value < FLASH_BYTES) {
        memset(b->flash + (value - value % PAGE_BYTES), 0xFF, PAGE_BYTES);
    }
}

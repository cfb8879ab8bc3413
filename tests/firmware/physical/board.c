/* The nRF51's peripherals, as far as the released framing uses them, and what stands in for the
 * Pico's drivers. Each is ready at once. */
#include "board.h"

enum {
    UART_RX_READY = 0x40002108,
    UART_ENABLE_INTERRUPTS = 0x40002304,
    UART_DISABLE_INTERRUPTS = 0x40002308,
    UART_RX_DATA = 0x40002518,
    UART_TX_DATA = 0x4000251C,
    RNG_VALUE = 0x4000D508,
    NVMC_MODE = 0x4001E504,
    NVMC_ERASE_PAGE = 0x4001E508,
    WRITE = 1,
    ERASE = 2,
};

static const uint32_t RESET_CONTROL = 0xE000ED0C;
static const uint32_t MPU_CONTROL = 0xE000ED94, MPU_BASE = 0xE000ED9C, MPU_RULES = 0xE000EDA0;

static bool is_register(uint32_t address, uint32_t size)
{
    const uint32_t region = address >> 20;
    return size == 4 && address % 4 == 0 && (region == 0x400 || region == 0x500 || region == 0xE00);
}

static bool is_within(uint32_t offset, uint64_t size, uint32_t bytes)
{
    return offset + size <= bytes;
}

/* SplitMix64 */
static uint8_t noise(board *b)
{
    uint64_t x = b->around.noise += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return b->around.noise_is_stuck ? 0 : (uint8_t)(x ^ x >> 31);
}

static void note_change(board *b, uint32_t offset, uint32_t size, uint32_t value)
{
    uint64_t *digest = &b->around.flash_digest;
    *digest = (*digest ^ offset ^ size << 24 ^ (uint64_t)value << 32) * 0x9e3779b97f4a7c15;
    *digest ^= *digest >> 32;
    b->written_from = offset < b->written_from ? offset : b->written_from;
    b->written_to = offset + size > b->written_to ? offset + size : b->written_to;
    b->around.code_changes += b->chip->flash_start + offset < b->chip->store_start;
}

static void program(board *b, uint32_t offset, uint32_t value)
{
    note_change(b, offset, 4, value);
    for (uint32_t i = 0; i < 4; i++) {
        b->flash[offset + i] &= (uint8_t)(value >> 8 * i);
    }
}

static void erase(board *b, uint32_t offset)
{
    const uint32_t page = b->chip->page_bytes;
    note_change(b, offset - offset % page, page, 0);
    memset(b->flash + (offset - offset % page), 0xFF, page);
}

uint32_t board_read(board *b, uint32_t address, uint32_t size)
{
    surroundings *s = &b->around;
    if (!is_register(address, size)) {
        b->state = CRASHED;
    }
    switch (address) {
    case UART_RX_READY:
        return s->received < s->to_receive;
    case UART_RX_DATA:
        return s->received < s->to_receive ? b->input[s->received++] : 0;
    case RNG_VALUE:
        return noise(b);
    default:
        return 1;
    }
}

static void set_mpu(board *b, uint32_t address, uint32_t value)
{
    if (address == MPU_CONTROL) {
        b->mpu_control = value;
    } else if (address == MPU_BASE) {
        b->mpu_region = value & 0x10 ? value % MPU_REGIONS : b->mpu_region;
        b->mpu_bases[b->mpu_region] = value & ~0xFFU;
    } else if (address == MPU_RULES) {
        b->mpu_rules[b->mpu_region] = value;
    }
}

/* ARMv6-M Architecture Reference Manual, B3.5: the highest region with the address decides. */
bool board_is_read_only(const board *b, uint32_t address)
{
    for (size_t i = MPU_REGIONS; b->mpu_control & 1 && i-- > 0;) {
        const uint32_t rules = b->mpu_rules[i], bits = (rules >> 1 & 31) + 1;
        const uint64_t offset = address ^ b->mpu_bases[i];
        if (rules & 1 && offset >> bits == 0 && !(rules >> 8 >> (8 * offset >> bits) & 1)) {
            return (rules >> 24 & 7) > 3 || (rules >> 24 & 7) == 0;
        }
    }
    return (b->mpu_control & 5) == 1;
}

bool board_may_change_code(board *b, uint32_t address)
{
    const bool may = !board_is_read_only(b, address);
    b->around.code_changes += may;
    b->state = may ? b->state : CRASHED;
    return may;
}

void board_write(board *b, uint32_t address, uint32_t size, uint32_t value)
{
    surroundings *s = &b->around;
    const uint32_t offset = address - b->chip->flash_start;
    if (offset < b->chip->flash_bytes && size == 4 && address % 4 == 0) {
        if (s->flash_mode == WRITE) {
            program(b, offset, value);
        } else {
            s->flash_digest++; /* it has no effect, but is no plain write */
        }
    } else if (!is_register(address, size) || address == RESET_CONTROL) {
        b->state = CRASHED;
    } else if (b->chip->has_stand_ins) {
        set_mpu(b, address, value);
    } else if (address == UART_TX_DATA && s->sent < LINE_BYTES) {
        b->output[s->sent++] = (uint8_t)value;
    } else if (address == UART_ENABLE_INTERRUPTS || address == UART_DISABLE_INTERRUPTS) {
        s->awaits_line = address == UART_ENABLE_INTERRUPTS;
    } else if (address == NVMC_MODE) {
        s->flash_mode = value;
    } else if (address == NVMC_ERASE_PAGE && s->flash_mode == ERASE &&
               value < b->chip->flash_bytes) {
        erase(b, value);
    }
}

void board_sleep(board *b)
{
    if (b->around.awaits_line && b->around.received == b->around.to_receive) {
        b->state = WAITING;
    }
}

/* Like a driver, each of these goes as far as it can with wild arguments, and then crashes. */
static bool read_noise(board *b, uint32_t address, uint32_t count)
{
    for (; count > 0 && b->state == RUNNING; count--, address++) {
        poke(b, address, 1, noise(b));
    }
    return count == 0;
}

static bool program_words(board *b, uint32_t offset, uint32_t words, uint32_t count)
{
    const chip *c = b->chip;
    for (; count > 0 && is_within(offset, 4, c->flash_bytes); count--, offset += 4, words += 4) {
        uint32_t value;
        if (is_within(words - RAM_START, 4, c->ram_bytes)) {
            memcpy(&value, b->ram + (words - RAM_START), 4);
        } else if (is_within(words - c->flash_start, 4, c->flash_bytes)) {
            memcpy(&value, b->flash + (words - c->flash_start), 4);
        } else {
            break;
        }
        program(b, offset, value);
    }
    return count == 0;
}

void board_stand_in(board *b, uint32_t number)
{
    const chip *c = b->chip;
    const uint32_t offset = c->store_start - c->flash_start + b->r[0];
    bool went_well = true;
    switch (c->has_stand_ins ? number : 0) {
    case READ_NOISE:
        went_well = read_noise(b, b->r[0], b->r[1]);
        break;
    case ERASE_FLASH:
        erase(b, offset % c->flash_bytes);
        break;
    case PROGRAM_FLASH:
        went_well = program_words(b, offset % c->flash_bytes, b->r[1], b->r[2]);
        break;
    case TOUCH:
        break;
    case ANSWER:
        b->around.sent = b->r[0] < LINE_BYTES ? b->r[0] : LINE_BYTES;
        memcpy(b->output, b->ram + (c->apdu - RAM_START), b->around.sent);
        b->state = WAITING;
        break;
    default:
        went_well = false;
    }
    b->r[0] = true;
    b->state = went_well ? b->state : CRASHED;
}

void become(board *b, const board *other)
{
    const chip *c = other->chip;
    const uint32_t from =
        b->written_from < other->written_from ? b->written_from : other->written_from;
    const uint32_t to = b->written_to > other->written_to ? b->written_to : other->written_to;
    if (b->around.flash_digest != other->around.flash_digest && from < to) {
        memcpy(b->flash + from, other->flash + from, to - from);
    }
    const uint32_t code = c->code_start - RAM_START, rest = code + c->code_bytes;
    if (code < c->ram_bytes && !b->around.code_changes && !other->around.code_changes) {
        memcpy(b->ram + rest, other->ram + rest, c->ram_bytes - rest);
        memcpy(b, other, offsetof(board, ram) + code);
    } else {
        memcpy(b, other, offsetof(board, ram) + c->ram_bytes);
    }
}

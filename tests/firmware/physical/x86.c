/* Every address takes the form with a SIB byte and a displacement, which has no special cases. */
#include "x86.h"

#include <stdbool.h>

static bool is_short(uint32_t value)
{
    return value + 128 < 256;
}

void x86_bytes(uint8_t **out, uint32_t bytes, unsigned count)
{
    for (; count > 0; count--, bytes >>= 8) {
        *(*out)++ = (uint8_t)bytes;
    }
}

void x86(uint8_t **out, unsigned code, unsigned reg, operand other)
{
    const unsigned rex = (code & WIDE ? 8 : 0) | reg / 8 * 4 | other.index / 8 * 2 | other.base / 8;
    x86_bytes(out, 0x66, (code & HALF) != 0);
    x86_bytes(out, 0x40 | rex, rex != 0);
    x86_bytes(out, 0x0F, (code & 0xFF00) != 0);
    x86_bytes(out, code, 1);
    if (other.is_memory) {
        x86_bytes(out, (is_short(other.offset) ? 0x44 : 0x84) | reg % 8 << 3, 1);
        x86_bytes(out, other.scale << 6 | other.index % 8 << 3 | other.base % 8, 1);
        x86_bytes(out, other.offset, is_short(other.offset) ? 1 : 4);
    } else {
        x86_bytes(out, 0xC0 | reg % 8 << 3 | other.base % 8, 1);
    }
}

void x86_compute(uint8_t **out, unsigned row, unsigned reg, operand other)
{
    x86(out, 8 * row + 3, reg, other);
}

void x86_compute_with(uint8_t **out, unsigned row, operand target, uint32_t constant)
{
    x86(out, (row & WIDE) | (is_short(constant) ? 0x83 : 0x81), row % 8, target);
    x86_bytes(out, constant, is_short(constant) ? 1 : 4);
}

void x86_shift(uint8_t **out, unsigned row, unsigned reg, unsigned count)
{
    x86(out, 0xC1, row, in(reg));
    x86_bytes(out, count, 1);
}

void x86_set(uint8_t **out, operand target, uint32_t constant)
{
    x86(out, 0xC7, 0, target);
    x86_bytes(out, constant, 4);
}

void x86_jump(uint8_t **out, unsigned condition, const uint8_t *target)
{
    x86_bytes(out, condition == ALWAYS ? 0xE9 : 0x800F | condition << 8,
              condition == ALWAYS ? 1 : 2);
    x86_bytes(out, (uint32_t)(target - (*out + 4)), 4);
}

/* Encodes the few x86-64 instructions that translator.c needs. Operands have 32 bits by default. */
#ifndef X86_H
#define X86_H

#include <stdint.h>

// clang-format off
enum { EAX, ECX, EDX, EBX, ESP, EBP, ESI, EDI, R8, R9, R10, R11, R12, R13, R14, R15 };

/* The rows of arithmetic, of shifts, and of conditions. */
enum { ADD, OR, ADC, SBB, AND, SUB, XOR, CMP };
enum { ROR = 1, SHL = 4, SHR = 5, SAR = 7 };
enum { OVERFLOWS = 0, BELOW = 2, NOT_BELOW = 3, ZERO = 4, NOT_ZERO = 5, NEGATIVE = 8, ALWAYS = 16 };
// clang-format on

typedef enum {
    WIDE = 1 << 16, /* marks an opcode for 64 bits */
    HALF = 1 << 17, /* and for 16 */
    TEST = 0x85,
    STORE_BYTE = 0x88,
    STORE = 0x89,
    LOAD = 0x8B,
    LEA = 0x8D,
    SHIFT_BY_CL = 0xD3,
    UNARY = 0xF7,    /* with 2 for a register it is NOT */
    INDIRECT = 0xFF, /* with 4 it is JMP */
    SET_IF = 0x0F90,
    IMUL = 0x0FAF,
    LOAD_BYTE = 0x0FB6,
    LOAD_HALF = 0x0FB7,
    LOAD_SIGNED_BYTE = 0x0FBE,
    LOAD_SIGNED_HALF = 0x0FBF,
} opcode;

/* A register, or the memory at base + (index << scale) + offset. An index of ESP means none. */
typedef struct {
    unsigned is_memory, base, index, scale;
    uint32_t offset;
} operand;

static inline operand in(unsigned reg)
{
    return (operand){0, reg, ESP, 0, 0};
}

static inline operand at(unsigned base, uint32_t offset)
{
    return (operand){1, base, ESP, 0, offset};
}

/* Each appends to the code at *out. */
void x86_bytes(uint8_t **out, uint32_t bytes, unsigned count);
void x86(uint8_t **out, unsigned code, unsigned reg, operand other);
void x86_compute(uint8_t **out, unsigned row, unsigned reg, operand other);
void x86_compute_with(uint8_t **out, unsigned row, operand target, uint32_t constant);
void x86_shift(uint8_t **out, unsigned row, unsigned reg, unsigned count);
void x86_set(uint8_t **out, operand target, uint32_t constant);
void x86_jump(uint8_t **out, unsigned condition, const uint8_t *target);

#endif

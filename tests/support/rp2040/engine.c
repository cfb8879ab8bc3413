/* Runs the RP2040's plain instructions: those that touch only registers and memory. It stops before
 * any other, which processor.py then gives to rp2040py's core. That file mirrors `board`. */
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    FLASH_BYTES = 0x4000, /* of what lies at address 0, which here is the boot ROM */
    XIP_START = 0x10000000,
    RAM_START = 0x20000000,
    RAM_BYTES = 0x42000,
    SP = 13,
    LR = 14,
    PC = 15,
};

enum {
    RUNNING,
    WAITING,
    CRASHED,
    ARRIVED,
    NOT_PLAIN
};

typedef struct {
    uint32_t r[16];
    uint32_t n, z, c, v;
    uint32_t state;
    uint32_t xip_bytes; /* 0 while the flash cannot be read */
    uint64_t cycles;
    const uint8_t *xip;
    uint32_t at, sp;                            /* before the current instruction */
    uint32_t awaits_line, received, to_receive; /* unused */
    uint64_t steps;                             /* unused */
    uint8_t flash[FLASH_BYTES];
    uint8_t ram[RAM_BYTES];
} board;

static _Thread_local jmp_buf not_plain;

__attribute__((always_inline)) static inline uint32_t peek(board *b, uint32_t address,
                                                           uint32_t size)
{
    uint32_t value = 0;
    if (address % size == 0 && address - RAM_START < RAM_BYTES) {
        memcpy(&value, b->ram + (address - RAM_START), size);
    } else if (address % size == 0 && address < FLASH_BYTES) {
        memcpy(&value, b->flash + address, size);
    } else if (address % size == 0 && address - XIP_START < b->xip_bytes) {
        memcpy(&value, b->xip + (address - XIP_START), size);
    } else {
        longjmp(not_plain, 1);
    }
    return value;
}

__attribute__((always_inline)) static inline void poke(board *b, uint32_t address, uint32_t size,
                                                       uint32_t value)
{
    if (address % size != 0 || address - RAM_START >= RAM_BYTES) {
        longjmp(not_plain, 1);
    }
    memcpy(b->ram + (address - RAM_START), &value, size);
}

#define board_sleep(b) longjmp(not_plain, 1)
#define board_stand_in(b, number) longjmp(not_plain, 1)

/* The instructions are those of the skip campaigns, on this board in place of theirs. */
#include "../../firmware/physical/instructions.h"

/* A Cortex-M0+'s cycles, without the one that a taken branch adds. 0 if it is never plain. */
static uint8_t cycles_of[1 << 16];

__attribute__((constructor)) static void count_cycles(void)
{
    for (uint32_t op = 0; op < sizeof cycles_of; op++) {
        const uint32_t top = op >> 8;
        int cycles = 1;
        if (top >= 0x48 && top < 0xA0) {
            cycles = 2;
        } else if ((top & 0xF6) == 0xB4) {
            cycles = 1 + __builtin_popcount(op & 0x1FF);
        } else if (top >> 4 == 0xC) {
            cycles = 1 + __builtin_popcount(op & 0xFF);
        } else if (top == 0xB6 || top == 0xBE || top == 0xDE || top == 0xDF || top >= 0xE8) {
            cycles = top == 0xF0 || top == 0xF7 ? 2 : 0; /* BL to within half a MiB */
        } else if (top == 0xBF) {
            cycles = op == 0xBF00;
        }
        cycles_of[op] = (uint8_t)cycles;
    }
}

static __attribute__((noinline)) void run_until_stopped(board *b, uint64_t limit)
{
    while (b->cycles < limit && b->state == RUNNING) {
        uint32_t pc = b->at;
        b->sp = b->r[SP];
        const uint32_t from = pc, cycles = cycles_of[peek(b, pc, 2)];
        if (cycles == 0) {
            longjmp(not_plain, 1);
        }
        execute(b, &pc, NULL, NULL);
        b->cycles += cycles + (pc != from + 2);
        b->at = pc;
        if (pc < FLASH_BYTES && from >= FLASH_BYTES && b->state == RUNNING) {
            b->state = ARRIVED;
        }
    }
}

/* Stops after `limit` cycles, on entering the ROM, or before an instruction that is not plain. */
uint32_t run_plain(board *b, uint64_t limit)
{
    b->at = b->r[PC];
    b->cycles = 0;
    b->state = RUNNING;
    if (setjmp(not_plain) == 0) {
        run_until_stopped(b, limit);
    } else {
        b->r[SP] = b->sp;
        b->state = NOT_PLAIN;
    }
    b->r[PC] = b->at;
    return b->state;
}

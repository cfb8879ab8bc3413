/* A micro:bit as one struct, so that a copy is a snapshot. support/stepper.py mirrors it.
 *
 * Unicorn gives the same results, and test_stepper.py holds this to it. It is too slow for millions
 * of runs that each start in the middle of a command. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

enum {
    FLASH_BYTES = 0x40000,
    RAM_START = 0x20000000,
    RAM_BYTES = 0x4000,
    LINE_BYTES = 1024,
};

typedef enum {
    RUNNING,
    WAITING, /* for a byte on the serial line */
    CRASHED, /* by a fault, or a request for a reset */
    ARRIVED, /* at the address that was asked for */
} state;

typedef struct {
    uint32_t r[16];
    uint32_t n, z, c, v;
    uint32_t state, flash_mode, awaits_line, noise_is_stuck;
    uint64_t steps, noise;
    uint64_t flash_digest; /* of all writes and erasures */
    uint32_t received, to_receive, sent;
    uint8_t input[LINE_BYTES], output[LINE_BYTES];
    uint8_t ram[RAM_BYTES];
    uint8_t flash[FLASH_BYTES];
} board;

/* Whatever is not plain memory. */
uint32_t board_read(board *b, uint32_t address, uint32_t size);
void board_write(board *b, uint32_t address, uint32_t size, uint32_t value);

/* Runs at most `limit` instructions, and stops before one at either address. */
void run(board *b, uint64_t limit, uint32_t until, uint32_t or_until);

/* The same, and it lists each instruction's address, and a hash of the calls that led to it. */
void run_listing(board *b, uint64_t limit, uint32_t until, uint32_t *addresses, uint32_t *contexts);

/* This adds up, for each instruction, the Hamming weight of what it wrote to registers, and the
 * square of that. Returns a hash of the addresses. */
uint32_t run_leaking(board *b, uint64_t limit, uint32_t *sums, uint32_t *squares);

/* Passes over the next instruction. */
void skip(board *b);

#endif

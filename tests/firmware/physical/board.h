/* A micro:bit or a Pico as one struct, so that a copy is a snapshot. support/stepper.py mirrors it.
 *
 * Unicorn gives the same results, and test_stepper.py holds this to it. It is too slow for millions
 * of runs that each start in the middle of a command. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum {
    MAX_FLASH_BYTES = 0x200000,
    RAM_START = 0x20000000,
    MAX_RAM_BYTES = 0x42000,
    LINE_BYTES = 1024,
    MPU_REGIONS = 8,
    SP = 13,
    LR = 14,
    PC = 15,
};

typedef enum {
    RUNNING,
    WAITING, /* for a command */
    CRASHED, /* by a fault, or a request for a reset */
    ARRIVED, /* at the address that was asked for */
} state;

/* The Pico's drivers are replaced by an SVC with one of these numbers, which also returns. */
typedef enum {
    READ_NOISE = 1,
    ERASE_FLASH,
    PROGRAM_FLASH,
    TOUCH,
    ANSWER,
} stand_in;

/* What all boards with one firmware share. Its code is in flash or in RAM. */
typedef struct {
    uint32_t flash_start, flash_bytes, page_bytes, ram_bytes;
    uint32_t code_start, code_bytes, store_start, apdu;
    uint32_t has_stand_ins, is_interpreted;
    struct translation *translations; /* of the code as it was loaded, and as a run changed it */
} chip;

/* All but registers and memory that an instruction can depend on. */
typedef struct {
    uint64_t noise;
    uint64_t flash_digest; /* of all writes and erasures */
    uint32_t flash_mode, awaits_line, noise_is_stuck, code_changes;
    uint32_t received, to_receive, sent, unused;
} surroundings;

typedef struct {
    uint32_t r[16];
    uint32_t n, z, c, v;
    surroundings around;
    uint64_t steps;
    chip *chip;
    uint32_t state;
    uint32_t written_from, written_to; /* flash outside these offsets is as it was loaded */
    uint32_t mpu_control, mpu_region, mpu_bases[MPU_REGIONS], mpu_rules[MPU_REGIONS];
    uint8_t input[LINE_BYTES], output[LINE_BYTES];
    uint8_t ram[MAX_RAM_BYTES];
    uint8_t flash[MAX_FLASH_BYTES];
} board;

/* Whatever is not plain memory. */
uint32_t board_read(board *b, uint32_t address, uint32_t size);
void board_write(board *b, uint32_t address, uint32_t size, uint32_t value);
void board_sleep(board *b);

/* By the Pico's MPU. Only writes to the code are held to it: test_stepper.py shows that this will
 * do. */
bool board_is_read_only(const board *b, uint32_t address);

/* Counts the change, or crashes. */
bool board_may_change_code(board *b, uint32_t address);

void board_stand_in(board *b, uint32_t number);

__attribute__((always_inline)) static inline uint32_t peek(board *b, uint32_t address,
                                                           uint32_t size)
{
    const chip *c = b->chip;
    uint32_t value = 0;
    if (address % size == 0 && address - RAM_START < c->ram_bytes) {
        memcpy(&value, b->ram + (address - RAM_START), size);
    } else if (address % size == 0 && address - c->flash_start < c->flash_bytes) {
        memcpy(&value, b->flash + (address - c->flash_start), size);
    } else {
        return board_read(b, address, size);
    }
    return value;
}

__attribute__((always_inline)) static inline void poke(board *b, uint32_t address, uint32_t size,
                                                       uint32_t value)
{
    if (address % size == 0 && address - RAM_START < b->chip->ram_bytes) {
        if (address - b->chip->code_start >= b->chip->code_bytes ||
            board_may_change_code(b, address)) {
            memcpy(b->ram + (address - RAM_START), &value, size);
        }
    } else {
        board_write(b, address, size, value);
    }
}

/* Copies a board onto one that has the same firmware. */
void become(board *b, const board *other);

#endif

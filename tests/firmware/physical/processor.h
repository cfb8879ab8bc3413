/* The ways in which support/stepper.py runs a board. */
#ifndef PROCESSOR_H
#define PROCESSOR_H

#include "shortcuts.h"

/* Runs at most `limit` instructions, and stops before one at either address. `known` may be null.
 */
void run(board *b, uint64_t limit, uint32_t until, uint32_t or_until, const shortcuts *known);

/* This adds up, for each instruction, the Hamming weight of what it wrote to registers, and the
 * square of that. Returns a hash of the addresses. */
uint32_t run_leaking(board *b, uint64_t limit, uint32_t *sums, uint32_t *squares);

/* Passes over the next instruction. */
void skip(board *b);

#endif

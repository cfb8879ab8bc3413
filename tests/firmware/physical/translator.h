/* Translates the firmware to x86-64, block by block, which runs about ten times as fast as the
 * interpreter. It leaves to that whatever is rare: peripherals, faults, and code that was changed.
 * On another processor it leaves everything. */
#ifndef TRANSLATOR_H
#define TRANSLATOR_H

#include "board.h"

/* Runs at most `limit` instructions. Returns false if the interpreter must take the next. */
bool run_translated(board *b, uint64_t limit);

/* Translated code ends before an instruction at such an address. */
void stop_at(chip *c, uint32_t address);
void stop_nowhere(chip *c);

#endif

/* Translates the firmware to x86-64, block by block, which runs about ten times as fast as the
 * interpreter. It leaves to that whatever is rare: peripherals, faults, and writes to the code.
 * On another processor it leaves everything. */
#ifndef TRANSLATOR_H
#define TRANSLATOR_H

#include "board.h"

/* Runs at most `limit` instructions. Returns false if the interpreter must take the next. */
bool run_translated(board *b, uint64_t limit);

/* For a board whose code is not as it was loaded, this must come first, and after each change. */
void forget_changed_code(chip *c);

/* Translated code ends before an instruction at such an address. */
void stop_at(chip *c, uint32_t address);
void stop_nowhere(chip *c);

#endif

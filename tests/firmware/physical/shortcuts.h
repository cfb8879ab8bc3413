/* Spares a faulty run the work that the sound run has done already.
 *
 * The sound run is cut into stretches, and each notes the words of RAM that it read and wrote. A
 * board that comes to the start of one with the same registers, and the same values in the words
 * that were read, can only do the same. So it is given the writes, and put at the end. */
#ifndef SHORTCUTS_H
#define SHORTCUTS_H

#include "board.h"

typedef struct shortcuts shortcuts;

/* Runs as far as `until`. Stretches start where `gaps`, of survey.h, has at least `spacing`. */
shortcuts *record_shortcuts(board *b, uint32_t until, const uint32_t *gaps, uint32_t spacing);
void free_shortcuts(shortcuts *known);

/* Makes translated code stop where a stretch starts. */
void prepare_shortcuts(chip *c, const shortcuts *known);

/* The stretch in which the sound run had made this many steps. */
size_t shortcut_before(const shortcuts *known, uint64_t steps);

/* `place` is the stretch that the board was in, and moves on. It only guides the search. */
bool take_shortcut(board *b, uint64_t limit, const shortcuts *known, size_t *place);

#endif

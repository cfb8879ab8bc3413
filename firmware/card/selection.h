/* Which application a command is for. */
#ifndef GC_CARD_SELECTION_H
#define GC_CARD_SELECTION_H

#include "card/core/command.h"

/* The handler for an instruction, by what is selected. SELECT and the start of the secure channel
 * are the same everywhere. */
gc_handler *gc_handler_of(const gc_card *card, uint8_t instruction);

#endif

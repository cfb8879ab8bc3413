/* The PIV application. docs/reference/piv.md lists the commands. */
#ifndef GC_CARD_PIV_COMMANDS_H
#define GC_CARD_PIV_COMMANDS_H

#include "card/core/command.h"

/* Gets every command while PIV is selected, starting with the SELECT that named a prefix of its
 * AID. The card may not be initialised. */
gc_handler gc_piv_process;

#endif

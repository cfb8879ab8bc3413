/* The native application. docs/reference/card-commands.md describes each command. */
#ifndef GC_CARD_NATIVE_COMMANDS_H
#define GC_CARD_NATIVE_COMMANDS_H

#include "card/core/command.h"

/* Gets every command while the application is selected. */
gc_handler gc_native_process;

#endif

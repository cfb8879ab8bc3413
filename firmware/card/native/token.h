/* The commands about the token as a whole. */
#ifndef GC_CARD_NATIVE_TOKEN_H
#define GC_CARD_NATIVE_TOKEN_H

#include "card/core/command.h"

gc_handler gc_get_info;   /* GET INFO */
gc_handler gc_get_random; /* RANDOM */
gc_handler gc_initialise; /* INITIALISE */
gc_handler gc_configure;  /* CONFIGURE */
gc_handler gc_reset;      /* RESET */

#endif

/* Using the keys in PIV's slots. */
#ifndef GC_CARD_PIV_OPERATIONS_H
#define GC_CARD_PIV_OPERATIONS_H

#include "card/core/command.h"

gc_handler gc_piv_use_key; /* GENERAL AUTHENTICATE with a private key */

#endif

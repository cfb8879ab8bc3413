/* PIV's commands about the PIN and the PUK. */
#ifndef GC_CARD_PIV_PINS_H
#define GC_CARD_PIV_PINS_H

#include "card/core/command.h"

gc_handler gc_piv_verify;       /* VERIFY */
gc_handler gc_piv_change_pin;   /* CHANGE REFERENCE DATA */
gc_handler gc_piv_unblock_pin;  /* RESET RETRY COUNTER */
gc_handler gc_piv_describe_pin; /* GET METADATA of either */

#endif

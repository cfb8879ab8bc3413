/* The commands about PINs. */
#ifndef GC_CARD_NATIVE_PINS_H
#define GC_CARD_NATIVE_PINS_H

#include "card/core/command.h"

gc_handler gc_verify;       /* VERIFY: logs in or out */
gc_handler gc_change_pin;   /* CHANGE PIN */
gc_handler gc_set_user_pin; /* SET USER PIN */

#endif

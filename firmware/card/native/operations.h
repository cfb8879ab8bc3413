/* The commands that use keys. None of them writes to flash. */
#ifndef GC_CARD_NATIVE_OPERATIONS_H
#define GC_CARD_NATIVE_OPERATIONS_H

#include "card/core/command.h"

gc_handler gc_sign;         /* SIGN */
gc_handler gc_derive_ecdh;  /* ECDH */
gc_handler gc_derive_ecmqv; /* ECMQV */

#endif

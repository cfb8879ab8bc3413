/* The card's word on where a key came from. It writes no flash. */
#ifndef GC_CARD_NATIVE_ATTESTATION_H
#define GC_CARD_NATIVE_ATTESTATION_H

#include "card/core/command.h"

gc_handler gc_attest; /* ATTEST */

#endif

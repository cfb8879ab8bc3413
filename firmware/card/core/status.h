/* The kernels' answers, in the card's terms. */
#ifndef GC_CARD_CORE_STATUS_H
#define GC_CARD_CORE_STATUS_H

#include "card/wire/protocol.h"
#include "kernels/numbers/status.h"

/* The status word for a kernel's answer. */
gc_sw gc_sw_of(gc_status status);

#endif

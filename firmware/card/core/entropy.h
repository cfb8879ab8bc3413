/* Random bytes, from the port. */
#ifndef GC_CARD_CORE_ENTROPY_H
#define GC_CARD_CORE_ENTROPY_H

#include "card/core/state.h"

/* GC_SW_OK or GC_SW_ENTROPY_FAILED. */
gc_sw gc_random(const gc_card *card, uint8_t *out, size_t size);

#endif

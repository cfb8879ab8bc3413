/* The seed in the store, which makes up for a weak source: see docs/design/entropy.md. */
#ifndef GC_CARD_CORE_SEED_H
#define GC_CARD_CORE_SEED_H

#include "card/core/state.h"

static inline bool gc_keeps_seed(const gc_card *card)
{
    return card->port->is_seeded != NULL;
}

/* Replaces the seed by one that also depends on the contribution, which may be empty or hostile.
 * Only when that is in flash does the port's generator get its share. */
gc_sw gc_seed_advance(gc_card *card, gc_bytes contribution);

#endif

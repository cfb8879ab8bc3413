/* Making and using key pairs, with the card's entropy. */
#ifndef GC_CARD_CORE_PAIRS_H
#define GC_CARD_CORE_PAIRS_H

#include "card/core/state.h"

/* Makes a key pair. Each buffer has the size that the curve gives. */
gc_sw gc_generate_pair(uint8_t *private_key, uint8_t *point, const gc_card *card,
                       const gc_curve *curve);

/* Signs by RFC 6979 with fresh entropy mixed in. */
gc_sw gc_sign_hedged(uint8_t *signature, const gc_card *card, const gc_curve *curve,
                     gc_bytes private_key, gc_bytes digest, gc_hash_id hash);

#endif

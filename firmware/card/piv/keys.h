/* The keys in PIV's slots. */
#ifndef GC_CARD_PIV_KEYS_H
#define GC_CARD_PIV_KEYS_H

#include "card/core/command.h"

gc_handler gc_piv_generate;     /* GENERATE ASYMMETRIC KEY PAIR */
gc_handler gc_piv_import;       /* IMPORT */
gc_handler gc_piv_delete;       /* MOVE KEY to nowhere */
gc_handler gc_piv_describe_key; /* GET METADATA of a slot */

/* A key in its slot. Its bytes lie in flash, until the next write. */
typedef struct {
    uint8_t algorithm, origin, pin_policy;
    gc_bytes private_key, point;
} gc_piv_key;

/* Answers GC_SW_KEY_NOT_FOUND for a slot that is empty, or is none. */
gc_sw gc_piv_find_key(gc_piv_key *key, const gc_card *card, uint8_t slot);

/* Prepares the curve of an algorithm, as gc_prepare_named() does. */
gc_sw gc_piv_curve(const gc_curve **curve, const gc_card *card, uint32_t algorithm);

#endif

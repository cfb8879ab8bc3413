/* The card's own record: its serial number, label, policy and channel keys. */
#ifndef GC_CARD_CORE_SETTINGS_H
#define GC_CARD_CORE_SETTINGS_H

#include "card/core/state.h"

bool gc_is_same_card(const gc_settings *a, const gc_settings *b);

/* Takes over settings that are in flash, and ends the logins that they rule out. */
void gc_adopt_settings(gc_card *card, const gc_settings *settings);

/* Writes new settings, adopts them, and wipes the caller's copy. */
gc_sw gc_save_settings(gc_card *card, gc_settings *settings);

#endif

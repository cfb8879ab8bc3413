/* Opening and closing the secure channel. */
#ifndef GC_CARD_CORE_CHANNEL_H
#define GC_CARD_CORE_CHANNEL_H

#include "card/core/command.h"

/* INITIALIZE UPDATE, whichever application is selected. */
gc_handler gc_initialize_update;

/* Takes EXTERNAL AUTHENTICATE as it came, with its MAC. */
gc_sw gc_channel_authenticate(gc_card *card, const uint8_t header[4], gc_bytes data);

/* Also ends what was granted inside the channel. */
void gc_channel_close(gc_card *card);

/* Whether the channel is open, and the command's MAC is right. It changes nothing. */
bool gc_channel_would_take(const gc_card *card, const uint8_t header[4], gc_bytes data);

#endif

/* The commands about the secure channel's static keys. */
#ifndef GC_CARD_NATIVE_CHANNEL_KEYS_H
#define GC_CARD_NATIVE_CHANNEL_KEYS_H

#include "card/core/command.h"

gc_handler gc_put_channel_keys;    /* PUT KEY of GlobalPlatform */
gc_handler gc_delete_channel_keys; /* DELETE CHANNEL KEYS */

#endif

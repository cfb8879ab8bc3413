/* Getting from what is in flash to a card that can take commands. */
#ifndef GC_CARD_CORE_MOUNT_H
#define GC_CARD_CORE_MOUNT_H

#include "card/core/state.h"

/* Reads and checks the flash, without writing. Call it again whenever another card has written to
 * the same flash: logins and channels whose secrets have changed then end. */
gc_store_status gc_card_mount(gc_card *card);

/* Mounts if need be, finishes or undoes what a cut left, and moves the seed on if the chip has just
 * started. gc_card_process() begins with this. */
gc_sw gc_card_recover(gc_card *card);

#endif

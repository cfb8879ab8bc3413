/* Opening a store. */
#ifndef GC_CARD_STORE_MOUNT_H
#define GC_CARD_STORE_MOUNT_H

#include "card/store/store.h"

/* Checks all of the store and builds the index. It never writes. */
gc_store_status gc_store_mount(gc_store *store, const gc_port *port);

#endif

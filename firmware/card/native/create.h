/* The commands that make keys. */
#ifndef GC_CARD_NATIVE_CREATE_H
#define GC_CARD_NATIVE_CREATE_H

#include "card/core/command.h"

gc_handler gc_generate; /* GENERATE */
gc_handler gc_import;   /* IMPORT */

/* Makes a key from the objects of IMPORT, or of GENERATE if that is its origin. */
gc_sw gc_key_create(gc_card *card, gc_bytes data, gc_bytes label, uint8_t origin,
                    gc_writer *response);

#endif

/* The commands about backups. */
#ifndef GC_CARD_NATIVE_BACKUP_H
#define GC_CARD_NATIVE_BACKUP_H

#include "card/core/command.h"

gc_handler gc_put_backup_key; /* PUT BACKUP KEY */
gc_handler gc_back_up;        /* BACK UP */
gc_handler gc_restore;        /* RESTORE */

/* Writes GC_TAG_BACKUP_KEY_CHECK, if the card has that key. */
void gc_write_backup_key_check(gc_writer *writer, const gc_card *card);

#endif

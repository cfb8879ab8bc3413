/* The commands that treat each object by itself. */
#ifndef GC_CARD_NATIVE_OBJECTS_H
#define GC_CARD_NATIVE_OBJECTS_H

#include "card/core/command.h"

gc_handler gc_list_objects;  /* LIST OBJECTS */
gc_handler gc_get_object;    /* GET OBJECT */
gc_handler gc_read_object;   /* READ OBJECT */
gc_handler gc_create_object; /* CREATE OBJECT */
gc_handler gc_copy_object;   /* COPY OBJECT */
gc_handler gc_update_object; /* UPDATE OBJECT */
gc_handler gc_delete_object; /* DELETE OBJECT */

#endif

/* What the commands about keys share. */
#ifndef GC_CARD_NATIVE_KEYS_H
#define GC_CARD_NATIVE_KEYS_H

#include "card/core/command.h"
#include "card/core/records.h"

/* The key that GC_TAG_HANDLE names. */
gc_sw gc_key_of_command(gc_object *key, const gc_card *card, const gc_command *command);

/* Whether the key with this handle may have this label, which must then be unique, and this ID. */
gc_sw gc_key_check_names(const gc_card *card, uint32_t handle, gc_bytes label, gc_bytes id);

/* Whether the logins allow the key with this handle, or its certificate, to be changed. */
gc_sw gc_key_check_owner(const gc_card *card, uint32_t handle);

/* Whether a key's properties keep to its usage and flags, and keep its value on the card. */
bool gc_key_properties_fit(const gc_object *key);

/* For a key that asks for the PIN at each use, checks that it was just given, and uses that up. */
gc_sw gc_key_spend_login(gc_card *card, const gc_object *key);

/* Writes GC_TAG_KEY. */
gc_sw gc_key_describe(gc_writer *writer, const gc_card *card, uint32_t handle);

#endif

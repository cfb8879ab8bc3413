/* The native application's keys, wherever they live.
 *
 * A key's record is the objects of GC_TAG_KEY from GC_TAG_LABEL to GC_TAG_POINT, in their order,
 * and then GC_TAG_PRIVATE_KEY.
 */
#ifndef GC_CARD_NATIVE_KEYS_H
#define GC_CARD_NATIVE_KEYS_H

#include "card/core/command.h"
#include "card/core/curves.h"

/* It points into its record, so it lasts until the next write. */
typedef struct {
    uint32_t handle;
    uint8_t usage, flags;
    gc_curve_choice curve;
    gc_bytes label, id, private_key;
    gc_bytes record;
    gc_bytes public_part; /* the record up to the private key */
    gc_bytes fixed_part;  /* the record after the label and the ID */
} gc_key;

/* These answer GC_SW_KEY_NOT_FOUND, among others. The last reads GC_TAG_HANDLE. */
gc_sw gc_key_from_record(gc_key *key, const gc_record *record);
gc_sw gc_key_by_handle(gc_key *key, const gc_card *card, uint32_t handle);
gc_sw gc_key_by_label(gc_key *key, const gc_card *card, gc_bytes label);
gc_sw gc_key_of_command(gc_key *key, const gc_card *card, const gc_command *command);

/* Whether the key with this handle may have this label and this ID. */
gc_sw gc_key_check_names(const gc_card *card, uint32_t handle, gc_bytes label, gc_bytes id);

/* Whether the logins allow the key with this handle, or its certificate, to be changed. */
gc_sw gc_key_check_owner(const gc_card *card, uint32_t handle);

/* Adds or replaces a key, whose record is the parts. They may lie in `response`, which is then
 * wiped and given the key's description. */
gc_sw gc_key_save(gc_card *card, uint32_t handle, const gc_bytes *parts, size_t count,
                  gc_writer *response);

/* Removes a key and its certificate. */
gc_sw gc_key_remove(gc_card *card, uint32_t handle);

/* Writes GC_TAG_KEY. */
gc_sw gc_key_describe(gc_writer *writer, const gc_card *card, const gc_key *key);

#endif

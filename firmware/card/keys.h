/* The native application's keys, wherever they live.
 *
 * A key's record is the objects of GC_TAG_KEY from GC_TAG_LABEL to GC_TAG_POINT, in their order,
 * and then GC_TAG_PRIVATE_KEY.
 */
#ifndef GC_CARD_KEYS_H
#define GC_CARD_KEYS_H

#include "card/native.h"

/* A named curve's number, or else the value of GC_TAG_DOMAIN. */
typedef struct {
    uint32_t id;
    gc_bytes domain;
} gc_curve_choice;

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

/* keys.c */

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

/* create.c: makes a key from the objects of IMPORT, or of GENERATE if that is its origin. */
gc_sw gc_key_create(gc_card *card, gc_bytes data, gc_bytes label, uint8_t origin,
                    gc_writer *response);

/* curves.c */

/* Whether the card may hold a key on the curve. */
gc_sw gc_curve_validate(const gc_card *card, gc_curve_choice choice);

/* Prepares a curve that has been validated, as gc_prepare_named() does. */
gc_sw gc_curve_prepare(const gc_curve **curve, const gc_card *card, gc_curve_choice choice);

/* Whether both name the same curve, or spell it in the same way. */
bool gc_curve_same(gc_curve_choice a, gc_curve_choice b);

/* session.c: the keys in RAM. These work as their namesakes in the store do. */
gc_sw gc_session_get(gc_record *record, const gc_card *card, uint32_t handle);
gc_sw gc_session_put(gc_card *card, uint32_t handle, const gc_bytes *parts, size_t count);
void gc_session_remove(gc_card *card, uint32_t handle);
void gc_session_clear(gc_card *card);
gc_sw gc_session_new_handle(uint32_t *handle, gc_card *card);

static inline bool gc_is_session_handle(uint32_t handle)
{
    return handle >= GC_HANDLE_FIRST_SESSION;
}

static inline gc_record_kind gc_record_kind_for(uint32_t handle)
{
    return handle == GC_HANDLE_DEVICE ? GC_RECORD_DEVICE_KEY : GC_RECORD_KEY;
}

#endif

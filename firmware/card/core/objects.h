/* The card's objects, by their handles.
 *
 * Most are one record. But a key's record also stands for its public key, and gives its label and
 * ID to the certificate that PUT CERTIFICATE stored. These two are the key's *parts*, whose handles
 * are the key's with the top bits set. A part gets a record of its own before it comes to differ
 * from its key, and that record then overrides it. So no store is ever migrated, each write leaves
 * a state that makes sense, and destroying an object needs no room.
 *
 * An object points into its record, so it lasts until the next write. The functions answer
 * GC_SW_KEY_NOT_FOUND, among others.
 */
#ifndef GC_CARD_CORE_OBJECTS_H
#define GC_CARD_CORE_OBJECTS_H

#include "card/core/records.h"

#define GC_PUBLIC_PART UINT32_C(0x80000000)
#define GC_CERTIFICATE_PART UINT32_C(0xC0000000)

static inline bool gc_is_part_handle(uint32_t handle)
{
    return handle >= GC_PUBLIC_PART;
}

static inline uint32_t gc_key_handle_of(uint32_t part)
{
    return part & ~GC_CERTIFICATE_PART;
}

static inline gc_record_kind gc_key_kind_for(uint32_t handle)
{
    return handle == GC_HANDLE_DEVICE ? GC_RECORD_DEVICE_KEY : GC_RECORD_KEY;
}

/* What a key says of one of its parts: all but the value of a certificate. */
gc_object gc_key_part(const gc_object *key, uint32_t which);

/* Passes on the status of finding a record, and reads it if that is GC_SW_OK. */
gc_sw gc_object_from(gc_object *object, const gc_record *record, gc_sw status);

/* Whatever the logins. The device key and its certificate are found too. */
gc_sw gc_object_by_handle(gc_object *object, const gc_card *card, uint32_t handle);

/* The stored object with the next higher handle, apart from those two. */
gc_sw gc_object_after(gc_object *object, const gc_card *card, uint32_t handle);

/* Whether the logins let it be seen. What a private key says of itself is anybody's to see. */
bool gc_object_is_visible(const gc_object *object, const gc_card *card);

gc_sw gc_object_new_handle(uint32_t *handle, gc_card *card, bool in_session);

/* Adds or replaces. Answers GC_SW_OBJECT_TOO_LARGE for what could not be read back. A key's parts
 * follow its new label and ID. */
gc_sw gc_object_save(gc_card *card, const gc_object *object);

/* Gives a key's parts records of their own, which changes nothing that can be seen. */
gc_sw gc_key_detach_parts(gc_card *card, uint32_t handle);

/* Destroys this object alone. */
gc_sw gc_object_remove(gc_card *card, uint32_t handle);

/* Whether a key's record, which may be its remains, still stands for one of its parts. */
bool gc_key_has_parts(const gc_object *key, const gc_store *store);

#endif

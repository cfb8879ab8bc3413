/* The card's key records, as objects. */
#ifndef GC_HOST_MODEL_RECORDS_H
#define GC_HOST_MODEL_RECORDS_H

#include "host/model/state.h"

/* Brings the token objects up to date with the card, if that has changed. */
CK_RV gc_objects_refresh(gc_slot *slot);

/* Makes or updates the objects of the key in a reply to GENERATE, IMPORT or UPDATE KEY. */
CK_RV gc_key_adopt(uint32_t *key, gc_slot *slot, const gc_session *owner, gc_bytes reply);

/* The object of this class among a key's, visible or not; or null. */
gc_slot_object *gc_key_part(const gc_slot *slot, uint32_t key, CK_OBJECT_CLASS class);

/* Sets the attributes that follow from a certificate. */
void gc_certificate_describe(gc_attributes *set, gc_bytes der);

/* Starts a command about a key. */
gc_writer gc_key_command(gc_slot *slot, uint32_t key);

CK_RV gc_key_delete(gc_slot *slot, uint32_t key);

/* An empty certificate removes it. */
CK_RV gc_key_store_certificate(gc_slot *slot, uint32_t key, gc_bytes certificate);

#endif

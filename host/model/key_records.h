/* Changing a card with the firmware of 0.1.0, which has no objects.
 *
 * It keeps one record for a key pair and its certificate. So the three share a label and an ID,
 * nothing else of them can change, and a public key or a certificate is stored only beside its
 * private key. What a template says beyond that lasts only for a session's keys.
 */
#ifndef GC_HOST_MODEL_KEY_RECORDS_H
#define GC_HOST_MODEL_KEY_RECORDS_H

#include "card/core/records.h"
#include "host/model/state.h"

/* Has the card generate or import `key`, whose attributes have been checked. */
CK_RV gc_record_create(gc_slot_object **made, const gc_session *session, const gc_attributes *set,
                       const gc_object *key);

/* Gives the public half of a key that has just been stored. */
CK_RV gc_record_public_key(gc_slot_object **half, gc_slot *slot, const gc_slot_object *key);

/* Adds a public key or a certificate to the record of the private key that has its point. */
CK_RV gc_record_join(gc_slot_object **made, gc_slot *slot, const gc_attributes *set,
                     const gc_object *object);

/* `set` has all the attributes that a token object is to have. */
CK_RV gc_record_rename(gc_slot *slot, gc_slot_object *object, const gc_attributes *set);

/* Destroys on the card as much as can be. The caller removes the object, unless it is now hidden.
 */
CK_RV gc_record_discard(gc_slot *slot, gc_slot_object *object);

#endif

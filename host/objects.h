/* A slot's objects.
 *
 * The card keeps one record for a key pair and its certificate, which appears here as up to three
 * objects with one label and one ID. Every other object lives in this process, for one session.
 */
#ifndef GC_HOST_OBJECTS_H
#define GC_HOST_OBJECTS_H

#include "host/module.h"

/* objects.c */

/* Takes the attributes over, and fills in their defaults. Null if memory has run out. */
gc_object *gc_object_add(gc_slot *slot, const gc_session *owner, CK_OBJECT_CLASS class,
                         gc_attributes *attributes);

/* The same for an object that a caller asks for, which cannot be a token object. */
CK_RV gc_session_object_add(CK_OBJECT_HANDLE *handle, const gc_session *session,
                            gc_attributes *attributes);

void gc_object_remove(gc_slot *slot, gc_object *object);
void gc_objects_clear(gc_slot *slot);

bool gc_object_is_visible(const gc_object *object, const gc_slot *slot);

/* Whether CKA_VALUE is withheld. */
bool gc_object_is_sealed(const gc_object *object);

/* Null unless it exists and is visible. */
gc_object *gc_object_find(const gc_slot *slot, CK_OBJECT_HANDLE handle);

/* Finds an EC key of this class that has the flag `permission`. */
CK_RV gc_key_find(gc_object **key, const gc_slot *slot, CK_OBJECT_HANDLE handle,
                  CK_OBJECT_CLASS class, CK_ATTRIBUTE_TYPE permission);

/* records.c */

/* Brings the token objects up to date with the card, if that has changed. */
CK_RV gc_objects_refresh(gc_slot *slot);

/* Makes or updates the objects of the key in a reply to GENERATE, IMPORT or UPDATE KEY. */
CK_RV gc_key_adopt(uint32_t *key, gc_slot *slot, const gc_session *owner, gc_bytes reply);

/* The object of this class among a key's, visible or not; or null. */
gc_object *gc_key_part(const gc_slot *slot, uint32_t key, CK_OBJECT_CLASS class);

/* Sets the attributes that follow from a certificate. */
void gc_certificate_describe(gc_attributes *set, gc_bytes der);

/* Starts a command about a key. */
gc_writer gc_key_command(gc_slot *slot, uint32_t key);

CK_RV gc_key_delete(gc_slot *slot, uint32_t key);

/* An empty certificate removes it. */
CK_RV gc_key_put_certificate(gc_slot *slot, uint32_t key, gc_bytes certificate);

/* create.c */

/* Checks a secret's type against its length, and adds it as a session object. */
CK_RV gc_secret_add(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_attributes *attributes);

/* pairs.c */

/* Imports a private key, from its template. */
CK_RV gc_private_key_add(CK_OBJECT_HANDLE *handle, const gc_session *session,
                         const gc_attributes *attributes);

#endif

/* Finding objects, and reading and changing their attributes. */
#include <stdlib.h>

#include "card/wire/tlv.h"
#include "host/api/entry.h"
#include "host/model/attributes.h"
#include "host/model/calls.h"
#include "host/model/conventions.h"
#include "host/model/objects.h"
#include "host/model/records.h"
#include "host/model/templates.h"
#include "host/pkcs11/functions.h"

enum {
    MAX_REQUESTED = 4096
};

/* A search must not tell what a withheld value is. */
static bool matches(const gc_slot_object *object, gc_template template)
{
    for (CK_ULONG i = 0; object->class == CKO_SECRET_KEY && i < template.count; i++) {
        if (template.items[i].type == CKA_VALUE && gc_slot_object_is_sealed(object)) {
            return false;
        }
    }
    return gc_template_matches(template, &object->attributes);
}

static CK_RV start_search(gc_session *session, gc_template template)
{
    gc_slot *slot = session->slot;
    CK_RV rv = session->found ? CKR_OPERATION_ACTIVE : gc_template_check(template);
    rv = rv ? rv : gc_objects_refresh(slot);
    if (rv != CKR_OK) {
        return rv;
    }
    session->found = malloc((slot->object_count + 1) * sizeof *session->found);
    session->found_count = session->found_next = 0;
    for (size_t i = 0; session->found && i < slot->object_count; i++) {
        if (matches(slot->objects[i], template) &&
            gc_slot_object_is_visible(slot->objects[i], slot)) {
            session->found[session->found_count++] = slot->objects[i]->handle;
        }
    }
    return session->found ? CKR_OK : CKR_HOST_MEMORY;
}

CK_RV C_FindObjectsInit(CK_SESSION_HANDLE session, CK_ATTRIBUTE *attributes, CK_ULONG count)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(rv ? rv : start_search(found, (gc_template){attributes, count}));
}

static CK_RV continue_search(CK_OBJECT_HANDLE *objects, CK_ULONG *count, CK_ULONG room,
                             gc_session *session)
{
    if (!session->found) {
        return CKR_OPERATION_NOT_INITIALIZED;
    }
    if (!count || (!objects && room > 0)) {
        return CKR_ARGUMENTS_BAD;
    }
    for (*count = 0; *count < room && session->found_next < session->found_count;) {
        const CK_OBJECT_HANDLE handle = session->found[session->found_next++];
        if (gc_slot_object_find(session->slot, handle)) {
            objects[(*count)++] = handle;
        }
    }
    return CKR_OK;
}

CK_RV C_FindObjects(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE *objects, CK_ULONG room,
                    CK_ULONG *count)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(rv ? rv : continue_search(objects, count, room, found));
}

CK_RV C_FindObjectsFinal(CK_SESSION_HANDLE session)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    if (rv != CKR_OK || !found->found) {
        return gc_leave(rv ? rv : CKR_OPERATION_NOT_INITIALIZED);
    }
    free(found->found);
    found->found = NULL;
    return gc_leave(CKR_OK);
}

static CK_RV enter_object(gc_session **session, gc_slot_object **object,
                          CK_SESSION_HANDLE session_handle, CK_OBJECT_HANDLE object_handle)
{
    const CK_RV rv = gc_enter_session(session, session_handle);
    *object = rv ? NULL : gc_slot_object_find((*session)->slot, object_handle);
    return rv ? rv : *object ? CKR_OK : CKR_OBJECT_HANDLE_INVALID;
}

static CK_RV read_one(CK_ATTRIBUTE *attribute, const gc_slot_object *object)
{
    const gc_bytes value = gc_get(&object->attributes, attribute->type);
    CK_RV rv = value.data ? gc_check_room(attribute->pValue, &attribute->ulValueLen, value.size)
                          : CKR_ATTRIBUTE_TYPE_INVALID;
    if (attribute->type == CKA_VALUE && gc_slot_object_is_sealed(object)) {
        rv = CKR_ATTRIBUTE_SENSITIVE;
    }
    if (rv != CKR_OK) {
        attribute->ulValueLen = CK_UNAVAILABLE_INFORMATION;
    } else if (attribute->pValue) {
        gc_move(attribute->pValue, value.data, value.size);
    }
    return rv;
}

CK_RV C_GetAttributeValue(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE object,
                          CK_ATTRIBUTE *attributes, CK_ULONG count)
{
    gc_session *caller = NULL;
    gc_slot_object *found = NULL;
    CK_RV rv = enter_object(&caller, &found, session, object);
    if (rv != CKR_OK || count > MAX_REQUESTED || (count > 0 && !attributes)) {
        return gc_leave(rv ? rv : CKR_ARGUMENTS_BAD);
    }
    for (CK_ULONG i = 0; i < count; i++) { /* one failure does not stop the others */
        const CK_RV outcome = read_one(&attributes[i], found);
        rv = rv ? rv : outcome;
    }
    return gc_leave(rv);
}

CK_RV C_GetObjectSize(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE object, CK_ULONG *size)
{
    gc_session *caller = NULL;
    gc_slot_object *found = NULL;
    const CK_RV rv = enter_object(&caller, &found, session, object);
    if (rv != CKR_OK || !size) {
        return gc_leave(rv ? rv : CKR_ARGUMENTS_BAD);
    }
    *size = found->attributes.size;
    return gc_leave(CKR_OK);
}

/* The card fixes a key's uses when it makes it. Of a token object, only the names change. */
static bool changes_what_is_fixed(const gc_slot_object *object, gc_template template)
{
    for (CK_ULONG i = 0; i < template.count; i++) {
        const CK_ATTRIBUTE_TYPE type = template.items[i].type;
        const bool is_detail =
            type == CKA_SUBJECT || type == CKA_START_DATE || type == CKA_END_DATE;
        const bool is_free = type == CKA_LABEL || type == CKA_ID ||
                             (object->owner && (is_detail || object->class != CKO_PRIVATE_KEY));
        if (!is_free &&
            !gc_template_matches((gc_template){&template.items[i], 1}, &object->attributes)) {
            return true;
        }
    }
    return false;
}

/* The pair and its certificate are renamed together. */
static CK_RV rename_record(gc_slot *slot, uint32_t key, const gc_attributes *changes)
{
    const gc_bytes label = gc_get(changes, CKA_LABEL), id = gc_get(changes, CKA_ID);
    if (label.size > GC_MAX_LABEL_BYTES || id.size > GC_MAX_ID_BYTES) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    gc_writer data = gc_key_command(slot, key);
    gc_bytes reply;
    if (label.data) {
        gc_write_tlv(&data, GC_TAG_LABEL, label);
    }
    if (id.data) {
        gc_write_tlv(&data, GC_TAG_ID, id);
    }
    const CK_RV rv = gc_slot_call(&reply, slot, (gc_instruction){GC_INS_UPDATE_KEY, 0, 0}, &data);
    return rv ? rv : gc_key_adopt(&key, slot, NULL, reply);
}

static CK_RV change(gc_slot_object *object, gc_attributes *changes, const gc_session *session,
                    gc_template template)
{
    if (!object->owner && !session->is_writable) {
        return CKR_SESSION_READ_ONLY;
    }
    if (!gc_get_flag(&object->attributes, CKA_MODIFIABLE, true)) {
        return CKR_ACTION_PROHIBITED;
    }
    const CK_RV rv = gc_template_read_changes(changes, template, &object->attributes);
    if (rv != CKR_OK || changes_what_is_fixed(object, template)) {
        return rv ? rv : CKR_ATTRIBUTE_READ_ONLY;
    }
    if (!object->owner && object->key) {
        return session->slot->login == GC_USER ? rename_record(session->slot, object->key, changes)
                                               : CKR_USER_NOT_LOGGED_IN;
    }
    gc_fill_from(changes, &object->attributes);
    if (changes->failed) {
        return CKR_HOST_MEMORY;
    }
    const gc_attributes old = object->attributes;
    object->attributes = *changes;
    *changes = old;
    return CKR_OK;
}

CK_RV C_SetAttributeValue(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE object,
                          CK_ATTRIBUTE *attributes, CK_ULONG count)
{
    gc_session *caller = NULL;
    gc_slot_object *found = NULL;
    gc_attributes changes = {0};
    CK_RV rv = enter_object(&caller, &found, session, object);
    rv = rv ? rv : change(found, &changes, caller, (gc_template){attributes, count});
    gc_attributes_clear(&changes);
    return gc_leave(rv);
}

/* Applies a template to an object or to a copy of it, here or on the card. */
#include "host/model/change.h"

#include "host/model/card_commands.h"
#include "host/model/create.h"
#include "host/model/descriptions.h"
#include "host/model/key_records.h"
#include "host/model/object_cache.h"
#include "host/model/objects.h"
#include "host/pkcs11/constants.h"
#include "host/pkcs11/vendor.h"

enum {
    MAX_ATTEMPTS = 1000
};

/* An attestation tells what a key was made for, so it never gains a use beyond that. */
static bool widens_usage(const gc_attributes *set, const gc_slot_object *key)
{
    const uint8_t usage = gc_card_view(key).usage;
    const bool gains_sign = gc_get_flag(set, CKA_SIGN, false) && !gc_has_flag(key, CKA_SIGN);
    const bool gains_derive = gc_get_flag(set, CKA_DERIVE, false) && !gc_has_flag(key, CKA_DERIVE);
    const bool gains_decrypt =
        (gc_get_flag(set, CKA_DECRYPT, false) && !gc_has_flag(key, CKA_DECRYPT)) ||
        (gc_get_flag(set, CKA_UNWRAP, false) && !gc_has_flag(key, CKA_UNWRAP));
    const bool could_decrypt = gc_card_view(key).type == GC_TYPE_RSA;
    return key->class == CKO_PRIVATE_KEY &&
           ((gains_decrypt && could_decrypt && !(usage & GC_USAGE_DECRYPT)) ||
            (gains_sign && !(usage & GC_USAGE_SIGN)) ||
            (gains_derive && !(usage & GC_USAGE_DERIVE)));
}

/* `set` gets all the attributes that the object or its copy is to have. */
static CK_RV apply(gc_attributes *set, const gc_session *session, const gc_slot_object *object,
                   gc_template template, bool is_copy)
{
    if (!gc_has_flag(object, is_copy ? CKA_COPYABLE : CKA_MODIFIABLE)) {
        return CKR_ACTION_PROHIBITED;
    }
    const CK_RV rv = gc_template_read_changes(set, template, &object->attributes, is_copy);
    if (rv != CKR_OK || widens_usage(set, object)) {
        return rv ? rv : CKR_ATTRIBUTE_READ_ONLY;
    }
    if (gc_has_flag(object, CKA_PRIVATE) && !gc_get_flag(set, CKA_PRIVATE, true)) {
        return CKR_TEMPLATE_INCONSISTENT;
    }
    gc_fill_from(set, &object->attributes);
    return set->failed ? CKR_HOST_MEMORY : gc_check_rights(session, set);
}

static gc_writer command_for(gc_slot *slot, const gc_slot_object *object, const gc_attributes *set)
{
    gc_writer data = gc_command_about(slot, object->on_card);
    if (slot->minor_version > 0) {
        gc_write_number(&data, GC_TAG_REVISION, gc_card_view(object).revision, 4);
    }
    if (object->class == CKO_DATA &&
        !gc_bytes_equal_var(gc_get(set, CKA_VALUE), gc_get(&object->attributes, CKA_VALUE))) {
        gc_write_tlv(&data, GC_TAG_VALUE, gc_get(set, CKA_VALUE));
    }
    return data;
}

/* The firmware of 0.1.0 has no place for the attributes of a session's key. */
static bool is_described_by_card(const gc_slot_object *object, const gc_slot *slot)
{
    return object->on_card && (slot->has_objects || !object->owner);
}

static CK_RV update(gc_slot *slot, gc_slot_object *object, const gc_attributes *set)
{
    const gc_object view = gc_card_view(object);
    gc_writer data = command_for(slot, object, set);
    const CK_RV rv = gc_write_attributes(&data, set, &view);
    return rv ? rv : gc_slot_call(NULL, slot, (gc_instruction){GC_INS_UPDATE_OBJECT, 0, 0}, &data);
}

static CK_RV change(gc_attributes *set, gc_slot *slot, gc_slot_object *object)
{
    if (!is_described_by_card(object, slot)) {
        gc_buffer_swap(&object->attributes, set);
        return CKR_OK;
    }
    CK_RV rv = (slot->has_objects ? update : gc_record_rename)(slot, object, set);
    if (rv != CKR_OK) {
        return rv;
    }
    /* It is changed, even if another program has destroyed it since. */
    rv = gc_cache_load(&object, slot, NULL, object->on_card);
    return rv == CKR_OBJECT_HANDLE_INVALID ? CKR_OK : rv;
}

static CK_RV copy(CK_OBJECT_HANDLE *handle, gc_attributes *set, const gc_session *session,
                  const gc_slot_object *object)
{
    const bool is_stored = gc_get_flag(set, CKA_TOKEN, false);
    if (!object->on_card || !(is_stored || gc_is_sealed(object))) {
        return gc_create(handle, session, set, NULL);
    }
    const gc_object view = gc_card_view(object);
    gc_slot_object *made = NULL;
    gc_writer data = command_for(session->slot, object, set);
    gc_write_number(&data, GC_TAG_FLAGS, is_stored ? 0 : GC_FLAG_SESSION, 1);
    const CK_RV rv = gc_send_creation(&made, session, GC_INS_COPY_OBJECT, &data, set, &view);
    *handle = rv ? *handle : made->handle;
    return rv;
}

/* Changes the object or, given a place for its handle, a copy. The command carries every attribute.
 * So it names the revision that they came from, and is made anew if another program got there
 * first. Firmware that takes no revision is in a reader, which can be held meanwhile. */
static CK_RV change_or_copy(CK_OBJECT_HANDLE *handle, const gc_session *session,
                            gc_slot_object *object, gc_template template)
{
    gc_slot *slot = session->slot;
    const bool is_on_card = is_described_by_card(object, slot);
    CK_RV rv = is_on_card ? gc_link_hold(&slot->link) : CKR_OK;
    rv = rv ? rv : GC_RV_STALE;
    for (unsigned attempt = 0; rv == GC_RV_STALE && attempt < MAX_ATTEMPTS; attempt++) {
        gc_attributes set = {0};
        rv = is_on_card ? gc_cache_load(&object, slot, NULL, object->on_card) : CKR_OK;
        rv = rv ? rv : apply(&set, session, object, template, handle);
        rv = rv ? rv : handle ? copy(handle, &set, session, object) : change(&set, slot, object);
        gc_buffer_clear(&set);
    }
    gc_link_release(&slot->link);
    return rv == GC_RV_STALE ? CKR_DEVICE_ERROR : rv;
}

CK_RV gc_change(const gc_session *session, gc_slot_object *object, gc_template template)
{
    return object->owner || session->is_writable ? change_or_copy(NULL, session, object, template)
                                                 : CKR_SESSION_READ_ONLY;
}

CK_RV gc_copy_of(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_slot_object *object,
                 gc_template template)
{
    return change_or_copy(handle, session, object, template);
}

CK_RV gc_discard(gc_slot *slot, gc_slot_object *object)
{
    const CK_RV rv = !object->on_card    ? CKR_OK
                     : slot->has_objects ? gc_slot_delete(slot, object->on_card)
                                         : gc_record_discard(slot, object);
    if ((rv == CKR_OK || rv == CKR_OBJECT_HANDLE_INVALID) && !object->is_hidden) {
        gc_objects_remove(slot, object);
    }
    return rv;
}

CK_RV gc_destroy(const gc_session *session, gc_slot_object *object)
{
    if (!object->owner && !session->is_writable) {
        return CKR_SESSION_READ_ONLY;
    }
    const gc_role login = session->slot->login;
    const bool is_overruled =
        !object->owner &&
        (login == GC_OFFICER || (login == GC_USER && gc_has_flag(object, CKA_GAUSSCARD_UNGUARDED)));
    return is_overruled || gc_has_flag(object, CKA_DESTROYABLE) ? gc_discard(session->slot, object)
                                                                : CKR_ACTION_PROHIBITED;
}

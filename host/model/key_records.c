/* Makes, renames and deletes objects by the commands for keys. */
#include "host/model/key_records.h"

#include "card/core/objects.h"
#include "host/model/card_commands.h"
#include "host/model/der.h"
#include "host/model/object_cache.h"
#include "host/model/objects.h"
#include "host/pkcs11/constants.h"

static CK_RV send(gc_bytes *reply, gc_slot *slot, uint8_t instruction, const gc_writer *data)
{
    return gc_slot_call(reply, slot, (gc_instruction){instruction, 0, 0}, data);
}

static bool has_same(const gc_attributes *a, const gc_attributes *b, CK_ATTRIBUTE_TYPE type)
{
    return gc_bytes_equal_var(gc_get(a, type), gc_get(b, type));
}

static bool has_short_names(const gc_attributes *set)
{
    return gc_get(set, CKA_LABEL).size <= GC_MAX_LABEL_BYTES &&
           gc_get(set, CKA_ID).size <= GC_MAX_ID_BYTES;
}

/* Refuses a promise that the card could not keep. */
static CK_RV check_key(const gc_attributes *set, const gc_object *key)
{
    if (key->type != GC_TYPE_ELLIPTIC) {
        return gc_status_meaning(GC_SW_UNKNOWN_KEY_TYPE);
    }
    if (key->usage == 0) {
        return CKR_TEMPLATE_INCONSISTENT;
    }
    const bool is_permanent =
        !(key->flags & GC_FLAG_SESSION) && !gc_get_flag(set, CKA_DESTROYABLE, true);
    const bool is_ordinary =
        gc_get_flag(set, CKA_SENSITIVE, true) && !gc_get_flag(set, CKA_ALWAYS_AUTHENTICATE, false);
    return is_ordinary && !is_permanent && has_short_names(set) ? CKR_OK
                                                                : CKR_ATTRIBUTE_VALUE_INVALID;
}

/* The card makes up a name that is left out. */
static void write_request(gc_writer *data, const gc_attributes *set, const gc_object *key)
{
    if (key->curve.id != 0) {
        gc_write_number(data, GC_TAG_CURVE, key->curve.id, 1);
    } else {
        gc_write_tlv(data, GC_TAG_DOMAIN, key->curve.domain);
    }
    if (gc_get(set, CKA_LABEL).size > 0) {
        gc_write_tlv(data, GC_TAG_LABEL, gc_get(set, CKA_LABEL));
    }
    if (gc_get(set, CKA_ID).size > 0) {
        gc_write_tlv(data, GC_TAG_ID, gc_get(set, CKA_ID));
    }
    gc_write_number(data, GC_TAG_USAGE, key->usage, 1);
    gc_write_number(data, GC_TAG_FLAGS, key->flags & GC_FLAG_SESSION ? GC_FLAG_SESSION : key->flags,
                    1);
    if (key->origin == GC_ORIGIN_IMPORTED) {
        gc_write_tlv(data, GC_TAG_PRIVATE_KEY, gc_get(set, CKA_VALUE));
    }
}

static CK_RV keep_details(gc_slot_object *key, const gc_attributes *asked)
{
    static const CK_ATTRIBUTE_TYPE DETAILS[] = {CKA_SUBJECT, CKA_START_DATE, CKA_END_DATE,
                                                CKA_MODIFIABLE, CKA_DESTROYABLE};
    for (size_t i = 0; i < sizeof DETAILS / sizeof *DETAILS; i++) {
        if (gc_get(asked, DETAILS[i]).size > 0) {
            gc_set(&key->attributes, DETAILS[i], gc_get(asked, DETAILS[i]));
        }
    }
    return key->attributes.failed ? CKR_HOST_MEMORY : CKR_OK;
}

CK_RV gc_record_create(gc_slot_object **made, const gc_session *session, const gc_attributes *set,
                       const gc_object *key)
{
    gc_slot *slot = session->slot;
    gc_bytes reply;
    CK_RV rv = check_key(set, key);
    if (rv != CKR_OK) {
        return rv;
    }
    gc_writer data = gc_link_start(&slot->link);
    write_request(&data, set, key);
    rv = send(&reply, slot, key->origin == GC_ORIGIN_IMPORTED ? GC_INS_IMPORT : GC_INS_GENERATE,
              &data);
    if (rv != CKR_OK) {
        return rv;
    }
    const uint32_t on_card = gc_reply_number(gc_tlv_find(reply, GC_TAG_KEY), GC_TAG_HANDLE);
    const gc_session *owner = key->flags & GC_FLAG_SESSION ? session : NULL;
    rv = gc_cache_load(made, slot, owner, on_card);
    if (rv != CKR_OK) {
        gc_slot_delete(slot, on_card);
    }
    return rv || !owner ? rv : keep_details(*made, set);
}

static gc_slot_object *cached(const gc_slot *slot, uint32_t on_card)
{
    for (size_t i = 0; i < slot->object_count; i++) {
        if (slot->objects[i]->on_card == on_card && !slot->objects[i]->owner) {
            return slot->objects[i];
        }
    }
    return NULL;
}

static CK_RV reveal(gc_slot_object **part, gc_slot *slot, uint32_t on_card)
{
    *part = cached(slot, on_card);
    const CK_RV rv = gc_cache_load(part, slot, NULL, on_card);
    if (rv == CKR_OK) {
        (*part)->is_hidden = false;
    }
    return rv;
}

CK_RV gc_record_public_key(gc_slot_object **half, gc_slot *slot, const gc_slot_object *key)
{
    return reveal(half, slot, key->on_card | GC_PUBLIC_PART);
}

/* A certificate may have the point compressed, with a bit that tells it from its negative. */
static bool has_point(const gc_slot_object *key, gc_bytes point)
{
    const gc_bytes own = gc_card_view(key).point;
    gc_parameters parameters;
    gc_point decoded;
    uint8_t plain[GC_MAX_POINT_BYTES];
    if (point.size != 1 + key->sizes.field ||
        gc_parameters_read(&parameters, gc_get(&key->attributes, CKA_EC_PARAMS)) != CKR_OK ||
        gc_point_decode_var(&decoded, point, parameters.curve) != GC_OK) {
        return gc_bytes_equal_var(point, own);
    }
    return gc_bytes_equal_var(
        (gc_bytes){plain, gc_point_encode_var(plain, &decoded, false, parameters.curve)}, own);
}

/* Where one key was imported twice, the record with the template's ID or label is meant. */
static uint32_t record_with_point(const gc_slot *slot, gc_bytes point, const gc_attributes *asked)
{
    uint32_t record = 0;
    unsigned best = 0;
    for (size_t i = 0; i < slot->object_count; i++) {
        const gc_slot_object *key = slot->objects[i];
        const unsigned fit = 1U + has_same(&key->attributes, asked, CKA_ID) +
                             has_same(&key->attributes, asked, CKA_LABEL);
        if (key->class == CKO_PRIVATE_KEY && !key->owner && fit > best && has_point(key, point)) {
            record = key->on_card;
            best = fit;
        }
    }
    return record;
}

/* An empty one removes it. */
static CK_RV put_certificate(gc_slot *slot, uint32_t record, gc_bytes der)
{
    gc_writer data = gc_command_about(slot, record);
    gc_write_tlv(&data, GC_TAG_CERTIFICATE, der);
    return send(NULL, slot, GC_INS_PUT_CERTIFICATE, &data);
}

CK_RV gc_record_join(gc_slot_object **made, gc_slot *slot, const gc_attributes *set,
                     const gc_object *object)
{
    CK_RV rv = slot->login == GC_USER ? gc_cache_refresh(slot) : CKR_USER_NOT_LOGGED_IN;
    const uint32_t record = record_with_point(slot, object->point, set);
    if (rv != CKR_OK || record == 0) {
        return rv ? rv : CKR_TEMPLATE_INCONSISTENT;
    }
    if (object->class == CKO_PUBLIC_KEY) {
        return reveal(made, slot, record | GC_PUBLIC_PART);
    }
    rv = put_certificate(slot, record, object->value);
    return rv ? rv : reveal(made, slot, record | GC_CERTIFICATE_PART);
}

static bool differs_beyond_names(const gc_attributes *set, const gc_attributes *present)
{
    CK_ATTRIBUTE_TYPE type = 0;
    gc_bytes value;
    for (size_t position = 0; gc_attributes_next(&type, &value, &position, set);) {
        if (type != CKA_LABEL && type != CKA_ID && !has_same(set, present, type)) {
            return true;
        }
    }
    return false;
}

CK_RV gc_record_rename(gc_slot *slot, gc_slot_object *object, const gc_attributes *set)
{
    if (differs_beyond_names(set, &object->attributes)) {
        return CKR_ATTRIBUTE_READ_ONLY;
    }
    if (!has_short_names(set)) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    gc_writer data = gc_command_about(slot, gc_key_handle_of(object->on_card));
    gc_write_tlv(&data, GC_TAG_LABEL, gc_get(set, CKA_LABEL));
    gc_write_tlv(&data, GC_TAG_ID, gc_get(set, CKA_ID));
    return send(NULL, slot, GC_INS_UPDATE_KEY, &data);
}

/* It stays in this process, for the caller to destroy in its turn. */
static void leave_behind(gc_slot *slot, uint32_t on_card)
{
    gc_slot_object *part = cached(slot, on_card);
    if (part && part->is_hidden) {
        gc_objects_remove(slot, part);
    } else if (part) {
        part->on_card = 0;
    }
}

CK_RV gc_record_discard(gc_slot *slot, gc_slot_object *object)
{
    if (object->class == CKO_CERTIFICATE) {
        return put_certificate(slot, gc_key_handle_of(object->on_card), (gc_bytes){0});
    }
    if (object->class == CKO_PUBLIC_KEY) {
        object->is_hidden = slot->login == GC_USER;
        return object->is_hidden ? CKR_OK : CKR_USER_NOT_LOGGED_IN;
    }
    const CK_RV rv = gc_slot_delete(slot, object->on_card);
    if (rv == CKR_OK && !object->owner) {
        leave_behind(slot, object->on_card | GC_PUBLIC_PART);
        leave_behind(slot, object->on_card | GC_CERTIFICATE_PART);
    }
    return rv;
}

/* Checks a new object's attributes, and puts it where it is to live. */
#include "host/model/create.h"

#include "host/model/card_commands.h"
#include "host/model/der.h"
#include "host/model/descriptions.h"
#include "host/model/dstu.h"
#include "host/model/dstu_der.h"
#include "host/model/key_records.h"
#include "host/model/mechanisms.h"
#include "host/model/object_cache.h"
#include "host/model/objects.h"
#include "host/model/pair_types.h"
#include "host/model/rsa.h"
#include "host/pkcs11/constants.h"
#include "host/pkcs11/national.h"
#include "kernels/numbers/secret.h"

CK_RV gc_check_rights(const gc_session *session, gc_attributes *set)
{
    const gc_role login = session->slot->login;
    gc_default_flag(set, CKA_TOKEN, false);
    gc_default_flag(set, CKA_PRIVATE, gc_get_number(set, CKA_CLASS, 0) >= CKO_PRIVATE_KEY);
    if (gc_get_flag(set, CKA_TOKEN, false) && !session->is_writable) {
        return CKR_SESSION_READ_ONLY;
    }
    if (gc_get_flag(set, CKA_PRIVATE, false) && login != GC_USER) {
        return CKR_USER_NOT_LOGGED_IN;
    }
    return gc_get_flag(set, CKA_TRUSTED, false) && login != GC_OFFICER ? CKR_ATTRIBUTE_READ_ONLY
                                                                       : CKR_OK;
}

CK_RV gc_read_certificate(gc_card_form *form, const gc_attributes *set)
{
    gc_object *object = &form->object;
    gc_certificate certificate;
    if (!object->value.data || !gc_get(set, CKA_CERTIFICATE_TYPE).data) {
        return CKR_TEMPLATE_INCOMPLETE;
    }
    if (gc_certificate_read(&certificate, object->value) &&
        !gc_rsa_certified_point(form, &certificate) &&
        certificate.point.size <= GC_MAX_POINT_BYTES) {
        const size_t size = gc_dstu_certified_point(form->point, &certificate);
        object->point = size ? (gc_bytes){form->point, size} : certificate.point;
    }
    return gc_get_number(set, CKA_CERTIFICATE_TYPE, 0) == CKC_X_509 ? CKR_OK
                                                                    : CKR_ATTRIBUTE_VALUE_INVALID;
}

static CK_RV read_public_key(gc_card_form *form, gc_attributes *set)
{
    const gc_pair_type *type = gc_pair_type_of(gc_get_number(set, CKA_KEY_TYPE, CKK_EC));
    if (!type) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    const CK_RV rv = gc_pair_read(form, type, set);
    return rv == CKR_OK && form->object.point.size == 0 ? CKR_TEMPLATE_INCOMPLETE : rv;
}

static CK_RV read_secret(gc_object *object, const gc_attributes *set,
                         const gc_secret_source *source)
{
    const CK_KEY_TYPE type = gc_get_number(set, CKA_KEY_TYPE, 0);
    const size_t size = source ? source->size : object->value.size;
    const bool is_gost = type == CKK_GOST28147_UA;
    const bool fits = type == CKK_AES ? size == 16 || size == 24 || size == 32
                      : is_gost       ? size == GC_GOST_KEY_BYTES
                                      : size > 0 && size <= GC_MAX_SECRET_BYTES;
    object->type = type == CKK_AES ? GC_TYPE_AES
                   : is_gost       ? GC_TYPE_GOST28147
                                   : GC_TYPE_GENERIC_SECRET;
    if (!source && !object->value.data) {
        return CKR_TEMPLATE_INCOMPLETE;
    }
    if ((type != CKK_AES && type != CKK_GENERIC_SECRET && !is_gost && !gc_hash_of_key(set)) ||
        (gc_get(set, CKA_SBOX).data && !gc_sbox_of(set).data) ||
        (!fits && !(source && source->wrapped.data && size == 0))) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    return gc_get_number(set, CKA_VALUE_LEN, (CK_ULONG)size) == size ? CKR_OK
                                                                     : CKR_TEMPLATE_INCONSISTENT;
}

void gc_write_key_kind(gc_writer *data, const gc_object *key)
{
    gc_write_number(data, GC_TAG_KEY_TYPE, key->type, 1);
    if (key->curve.id != 0) {
        gc_write_number(data, GC_TAG_CURVE, key->curve.id, key->curve.id > UINT8_MAX ? 2 : 1);
    } else if (key->curve.domain.data) {
        gc_write_tlv(data, GC_TAG_DOMAIN, key->curve.domain);
    }
}

CK_RV gc_send_creation(gc_slot_object **made, const gc_session *session, uint8_t instruction,
                       gc_writer *data, const gc_attributes *set, const gc_object *object)
{
    gc_slot *slot = session->slot;
    gc_bytes reply;
    CK_RV rv = gc_write_attributes(data, set, object);
    if (rv != CKR_OK) {
        gc_wipe(data->data, data->size);
        return rv;
    }
    rv = gc_slot_call(&reply, slot, (gc_instruction){instruction, 0, 0}, data);
    if (rv != CKR_OK) {
        return rv;
    }
    const gc_bytes key = gc_tlv_find(reply, GC_TAG_KEY);
    const uint32_t on_card = gc_reply_number(key.data ? key : reply, GC_TAG_HANDLE);
    *made = NULL;
    rv = gc_cache_load(made, slot, gc_get_flag(set, CKA_TOKEN, false) ? NULL : session, on_card);
    if (rv != CKR_OK) {
        gc_slot_delete(slot, on_card);
    }
    return rv;
}

static CK_RV store(gc_slot_object **made, const gc_session *session, const gc_attributes *set,
                   const gc_object *object, const gc_secret_source *source)
{
    if (!session->slot->has_objects &&
        (object->class == CKO_PUBLIC_KEY || object->class == CKO_CERTIFICATE)) {
        return gc_record_join(made, session->slot, set, object);
    }
    gc_writer data = gc_link_start(&session->slot->link);
    gc_write_number(&data, GC_TAG_CLASS, object->class, 1);
    if (object->class >= CKO_PUBLIC_KEY) {
        gc_write_key_kind(&data, object);
    }
    if (object->point.size > 0) {
        gc_write_tlv(&data, GC_TAG_POINT, object->point);
    }
    if (!gc_get_flag(set, CKA_TOKEN, false)) {
        gc_write_number(&data, GC_TAG_FLAGS, GC_FLAG_SESSION, 1);
    }
    if (source) {
        gc_write_number(&data, GC_TAG_VALUE_SIZE, (uint32_t)source->size, 2);
    }
    if (source && source->wrapped.data) {
        gc_write_tlv(&data, GC_TAG_VALUE, source->wrapped);
        gc_write_number(&data, GC_TAG_WRAPPING_HANDLE, source->wrapping_key, 4);
        gc_write_number(&data, GC_TAG_MODE, source->mode, 1);
        gc_write_sbox(&data, source->sbox);
    } else if (!source) {
        gc_write_tlv(&data, GC_TAG_VALUE, object->value);
    }
    return gc_send_creation(made, session, GC_INS_CREATE_OBJECT, &data, set, object);
}

/* `whole` gets the attributes that the object is to have. */
static CK_RV complete(gc_attributes *whole, const gc_attributes *set, const gc_object *object)
{
    gc_attributes implied = {0};
    gc_fill_implied(&implied, &(gc_key_sizes){0}, object);
    const gc_bytes claimed = gc_get(set, CKA_CHECK_VALUE);
    const bool agrees =
        claimed.size == 0 || gc_bytes_equal_var(claimed, gc_get(&implied, CKA_CHECK_VALUE));
    gc_fill_from(whole, set);
    if (object->class == CKO_SECRET_KEY) {
        gc_default_flag(whole, CKA_EXTRACTABLE, !gc_get_flag(set, CKA_TOKEN, false));
        gc_set_number(whole, CKA_VALUE_LEN, (CK_ULONG)object->value.size);
    }
    gc_fill_from(whole, &implied);
    gc_buffer_clear(&implied);
    return agrees ? CKR_OK : CKR_ATTRIBUTE_VALUE_INVALID;
}

CK_RV gc_create(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_attributes *set,
                const gc_secret_source *source)
{
    CK_RV rv = gc_check_rights(session, set);
    gc_card_form form = {.object = {.class = (uint8_t)gc_get_number(set, CKA_CLASS, 0)}};
    gc_object *object = &form.object;
    if (rv == CKR_OK && object->class >= CKO_PUBLIC_KEY && !gc_get(set, CKA_KEY_TYPE).data) {
        rv = CKR_TEMPLATE_INCOMPLETE;
    }
    if (rv == CKR_OK && object->class == CKO_PUBLIC_KEY) {
        rv = read_public_key(&form, set);
    }
    object->value = gc_get(set, CKA_VALUE);
    if (rv == CKR_OK && object->class == CKO_CERTIFICATE) {
        rv = gc_read_certificate(&form, set);
    } else if (rv == CKR_OK && object->class == CKO_SECRET_KEY) {
        rv = read_secret(object, set, source);
    }
    gc_attributes whole = {0};
    gc_slot_object *made = NULL;
    rv = rv ? rv : complete(&whole, set, object);
    if (rv == CKR_OK && (source || gc_get_flag(set, CKA_TOKEN, false))) {
        rv = store(&made, session, &whole, object, source);
    } else if (rv == CKR_OK) {
        made = gc_objects_add(session->slot, session, &whole);
    }
    gc_buffer_clear(&whole);
    if (rv != CKR_OK || !made) {
        return rv ? rv : CKR_HOST_MEMORY;
    }
    *handle = made->handle;
    return CKR_OK;
}

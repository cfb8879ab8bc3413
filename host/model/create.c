/* Creates objects from their values, and destroys them. */
#include "host/model/create.h"

#include "host/model/der.h"
#include "host/model/objects.h"
#include "host/model/pairs.h"
#include "host/model/records.h"
#include "host/pkcs11/constants.h"
#include "kernels/curves/check.h"
#include "kernels/curves/curve.h"

/* Whether an encoded point, compressed or not, is a private key object's. */
static bool is_point_of(const gc_slot_object *key, gc_bytes point)
{
    const gc_bytes own = gc_bare_point(gc_get(&key->attributes, CKA_EC_POINT), key->field_size);
    gc_parameters parameters;
    gc_point decoded;
    uint8_t plain[GC_MAX_POINT_BYTES];
    if (point.size != 1 + key->field_size || point.size > own.size) {
        return gc_bytes_equal_var(point, own);
    }
    return gc_bytes_equal_var((gc_bytes){point.data + 1, key->field_size},
                              (gc_bytes){own.data + 1, key->field_size}) &&
           gc_parameters_read(&parameters, gc_get(&key->attributes, CKA_EC_PARAMS)) == CKR_OK &&
           gc_point_decode_var(&decoded, point, parameters.curve) == GC_OK &&
           gc_bytes_equal_var(
               (gc_bytes){plain, gc_point_encode_var(plain, &decoded, false, parameters.curve)},
               own);
}

/* On the token, a public key or a certificate is part of a private key's record. Where one key was
 * imported twice, the record with the template's ID or label is meant. */
static CK_RV find_record(uint32_t *key, const gc_session *session, gc_bytes point,
                         const gc_attributes *asked)
{
    gc_slot *slot = session->slot;
    if (!session->is_writable || slot->login != GC_USER) {
        return session->is_writable ? CKR_USER_NOT_LOGGED_IN : CKR_SESSION_READ_ONLY;
    }
    const CK_RV rv = gc_objects_refresh(slot);
    unsigned best = 0;
    for (size_t i = 0; i < slot->object_count; i++) {
        const gc_slot_object *object = slot->objects[i];
        if (object->class == CKO_PRIVATE_KEY && !object->owner && is_point_of(object, point)) {
            const gc_attributes *own = &object->attributes;
            const unsigned fit =
                1U + gc_bytes_equal_var(gc_get(own, CKA_ID), gc_get(asked, CKA_ID)) +
                gc_bytes_equal_var(gc_get(own, CKA_LABEL), gc_get(asked, CKA_LABEL));
            *key = fit > best ? object->key : *key;
            best = fit > best ? fit : best;
        }
    }
    return rv ? rv : best ? CKR_OK : CKR_TEMPLATE_INCONSISTENT;
}

static CK_RV reveal_part(CK_OBJECT_HANDLE *handle, gc_slot *slot, uint32_t key,
                         CK_OBJECT_CLASS class)
{
    const CK_RV rv = gc_objects_refresh(slot);
    gc_slot_object *object = gc_key_part(slot, key, class);
    if (rv != CKR_OK || !object) {
        return rv ? rv : CKR_DEVICE_ERROR;
    }
    object->is_hidden = false;
    *handle = object->handle;
    return CKR_OK;
}

static CK_RV add_public_key(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_attributes *set)
{
    const gc_bytes curve = gc_get(set, CKA_EC_PARAMS), given = gc_get(set, CKA_EC_POINT);
    gc_parameters parameters;
    CK_RV rv =
        curve.data && given.data ? gc_parameters_read(&parameters, curve) : CKR_TEMPLATE_INCOMPLETE;
    if (rv != CKR_OK) {
        return rv;
    }
    if (!parameters.named && !gc_verdict_is_sound(gc_curve_check_var(parameters.curve))) {
        return CKR_DOMAIN_PARAMS_INVALID;
    }
    const gc_bytes point = gc_bare_point(given, parameters.curve->field.size);
    gc_point decoded;
    if (gc_point_validate_var(&decoded, point, parameters.curve) != GC_OK) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    if (gc_get_flag(set, CKA_TOKEN, false)) {
        uint32_t key = 0;
        rv = find_record(&key, session, point, set);
        return rv ? rv : reveal_part(handle, session->slot, key, CKO_PUBLIC_KEY);
    }
    uint8_t der[GC_MAX_POINT_BYTES + 3];
    gc_writer wrapped = {.data = der, .capacity = sizeof der};
    gc_write_tlv(&wrapped, GC_DER_OCTET_STRING, point);
    gc_set(set, CKA_EC_POINT, (gc_bytes){der, wrapped.size});
    return gc_session_object_add(handle, session, set);
}

static CK_RV add_certificate(CK_OBJECT_HANDLE *handle, const gc_session *session,
                             gc_attributes *set)
{
    const gc_bytes der = gc_get(set, CKA_VALUE);
    gc_certificate certificate;
    if (!der.data || !gc_get(set, CKA_CERTIFICATE_TYPE).data) {
        return CKR_TEMPLATE_INCOMPLETE;
    }
    if (gc_get_number(set, CKA_CERTIFICATE_TYPE, 0) != CKC_X_509 ||
        !gc_certificate_read(&certificate, der)) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    if (!gc_get_flag(set, CKA_TOKEN, false)) {
        gc_attributes names = {0};
        gc_certificate_describe(&names, der);
        gc_fill_from(set, &names);
        gc_attributes_clear(&names);
        return gc_session_object_add(handle, session, set);
    }
    uint32_t key = 0;
    CK_RV rv = find_record(&key, session, certificate.point, set);
    rv = rv ? rv : gc_key_store_certificate(session->slot, key, der);
    return rv ? rv : reveal_part(handle, session->slot, key, CKO_CERTIFICATE);
}

CK_RV gc_secret_add(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_attributes *attributes)
{
    const gc_bytes value = gc_get(attributes, CKA_VALUE);
    const CK_ULONG type = gc_get_number(attributes, CKA_KEY_TYPE, CKK_GENERIC_SECRET);
    const bool fits_aes = value.size == 16 || value.size == 24 || value.size == 32;
    if (!value.data) {
        return CKR_TEMPLATE_INCOMPLETE;
    }
    if (type == CKK_AES ? !fits_aes : type != CKK_GENERIC_SECRET || value.size == 0) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    if (gc_get_number(attributes, CKA_VALUE_LEN, value.size) != value.size) {
        return CKR_TEMPLATE_INCONSISTENT;
    }
    gc_set_number(attributes, CKA_VALUE_LEN, value.size);
    gc_set_number(attributes, CKA_KEY_TYPE, type);
    return gc_session_object_add(handle, session, attributes);
}

CK_RV gc_slot_object_create(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_attributes *set)
{
    const CK_OBJECT_CLASS class = gc_get_number(set, CKA_CLASS, 0);
    if (class >= CKO_PUBLIC_KEY && !gc_get(set, CKA_KEY_TYPE).data) {
        return CKR_TEMPLATE_INCOMPLETE;
    }
    if (class != CKO_SECRET_KEY && gc_get_number(set, CKA_KEY_TYPE, CKK_EC) != CKK_EC) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    switch (class) {
    case CKO_CERTIFICATE:
        return add_certificate(handle, session, set);
    case CKO_PUBLIC_KEY:
        return add_public_key(handle, session, set);
    case CKO_PRIVATE_KEY:
        return gc_private_key_add(handle, session, set);
    case CKO_SECRET_KEY:
        return gc_secret_add(handle, session, set);
    default:
        return gc_session_object_add(handle, session, set);
    }
}

/* The record goes. Its other objects stay in this process, for the caller to destroy in turn. */
static CK_RV destroy_private_key(gc_slot *slot, const gc_slot_object *object)
{
    const uint32_t key = object->key;
    const CK_RV rv = gc_key_delete(slot, key);
    for (CK_OBJECT_CLASS class = CKO_CERTIFICATE; rv == CKR_OK && class <= CKO_PUBLIC_KEY;
         class++) {
        gc_slot_object *part = gc_key_part(slot, key, class);
        if (part && part->is_hidden) {
            gc_slot_object_remove(slot, part);
        } else if (part) {
            part->key = 0;
        }
    }
    return rv;
}

CK_RV gc_slot_object_destroy(const gc_session *session, gc_slot_object *object)
{
    gc_slot *slot = session->slot;
    if (!object) {
        return CKR_OBJECT_HANDLE_INVALID;
    }
    if (!object->owner && (!session->is_writable || slot->login != GC_USER)) {
        return session->is_writable ? CKR_USER_NOT_LOGGED_IN : CKR_SESSION_READ_ONLY;
    }
    if (!gc_get_flag(&object->attributes, CKA_DESTROYABLE, true)) {
        return CKR_ACTION_PROHIBITED;
    }
    CK_RV rv = CKR_OK;
    if (object->class == CKO_PRIVATE_KEY) {
        rv = destroy_private_key(slot, object);
    } else if (object->key && object->class == CKO_CERTIFICATE) {
        rv = gc_key_store_certificate(slot, object->key, (gc_bytes){0});
    } else if (object->key && !object->owner) {
        object->is_hidden = true;
        return CKR_OK;
    }
    if (rv == CKR_OK) {
        gc_slot_object_remove(slot, object);
    }
    return rv;
}

/* Has the card generate and import key pairs. */
#include "host/model/pairs.h"

#include "card/wire/domains.h"
#include "host/model/calls.h"
#include "host/model/der.h"
#include "host/model/mechanisms.h"
#include "host/model/objects.h"
#include "host/model/records.h"
#include "host/pkcs11/constants.h"

/* The private template speaks for the pair. Where it is silent, the public one does. */
static gc_bytes either(const gc_attributes *private, const gc_attributes *public,
                       CK_ATTRIBUTE_TYPE type)
{
    const gc_bytes value = gc_get(private, type);
    return value.size > 0 ? value : gc_get(public, type);
}

/* A use that the template does not mention is allowed, unless it asks for the other one. */
static uint32_t usage_of(const gc_attributes *private)
{
    const bool signs = gc_get_flag(private, CKA_SIGN, !gc_get_flag(private, CKA_DERIVE, false));
    const bool derives = gc_get_flag(private, CKA_DERIVE, !gc_get_flag(private, CKA_SIGN, false));
    return ((signs ? GC_USAGE_SIGN : 0) | (derives ? GC_USAGE_DERIVE : 0)) &
           gc_allowed_usage(private);
}

/* Refuses a promise that the card could not keep. */
static CK_RV check_pair(const gc_session *session, const gc_attributes *private,
                        const gc_attributes *public)
{
    const bool is_stored = gc_get_flag(private, CKA_TOKEN, false);
    const gc_bytes curve = gc_get(public, CKA_EC_PARAMS);
    if (!session->is_writable && (is_stored || gc_get_flag(public, CKA_TOKEN, false))) {
        return CKR_SESSION_READ_ONLY;
    }
    if (session->slot->login != GC_USER) {
        return CKR_USER_NOT_LOGGED_IN;
    }
    if (gc_get_number(private, CKA_KEY_TYPE, CKK_EC) != CKK_EC ||
        gc_get_number(public, CKA_KEY_TYPE, CKK_EC) != CKK_EC || usage_of(private) == 0 ||
        (!is_stored && gc_get_flag(public, CKA_TOKEN, false)) ||
        (curve.data && !gc_bytes_equal_var(curve, either(private, public, CKA_EC_PARAMS)))) {
        return CKR_TEMPLATE_INCONSISTENT;
    }
    if (!gc_get_flag(private, CKA_SENSITIVE, true) ||
        gc_get_flag(private, CKA_ALWAYS_AUTHENTICATE, false) ||
        (is_stored && !gc_get_flag(private, CKA_DESTROYABLE, true)) ||
        either(private, public, CKA_LABEL).size > GC_MAX_LABEL_BYTES ||
        either(private, public, CKA_ID).size > GC_MAX_ID_BYTES) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    return either(private, public, CKA_EC_PARAMS).data ? CKR_OK : CKR_TEMPLATE_INCOMPLETE;
}

static void write_request(gc_writer *data, const gc_parameters *parameters,
                          const gc_attributes *private, const gc_attributes *public)
{
    const gc_bytes label = either(private, public, CKA_LABEL), id = either(private, public, CKA_ID);
    gc_bytes scalar = gc_get(private, CKA_VALUE);
    uint32_t flags = GC_FLAG_SESSION;
    if (gc_get_flag(private, CKA_TOKEN, false)) {
        flags = gc_get_flag(private, CKA_EXTRACTABLE, false) ? GC_FLAG_BACKUP : 0;
    }
    if (parameters->named) {
        gc_write_number(data, GC_TAG_CURVE, parameters->named->id, 1);
    } else {
        gc_domain_write(data, &parameters->domain, (gc_bytes){0});
    }
    if (label.size > 0) {
        gc_write_tlv(data, GC_TAG_LABEL, label);
    }
    if (id.size > 0) {
        gc_write_tlv(data, GC_TAG_ID, id);
    }
    gc_write_number(data, GC_TAG_USAGE, usage_of(private), 1);
    gc_write_number(data, GC_TAG_FLAGS, flags, 1);
    if (scalar.data) {
        gc_write_tlv(data, GC_TAG_PRIVATE_KEY, scalar);
    }
}

/* A session's objects can keep what a card's record has no place for. */
static void keep_details(gc_slot_object *object, const gc_attributes *asked)
{
    static const CK_ATTRIBUTE_TYPE DETAILS[] = {CKA_LABEL,       CKA_ID,       CKA_SUBJECT,
                                                CKA_START_DATE,  CKA_END_DATE, CKA_MODIFIABLE,
                                                CKA_DESTROYABLE, CKA_VERIFY};
    for (size_t i = 0; object->owner && i < sizeof DETAILS / sizeof *DETAILS; i++) {
        const gc_bytes value = gc_get(asked, DETAILS[i]);
        if (value.size > 0) {
            gc_set(&object->attributes, DETAILS[i], value);
        }
    }
}

/* With no `public_key` handle to give, the key is imported. */
CK_RV gc_pair_create(CK_OBJECT_HANDLE *private_key, CK_OBJECT_HANDLE *public_key,
                     const gc_session *session, const gc_attributes *private,
                     const gc_attributes *public)
{
    gc_slot *slot = session->slot;
    gc_parameters parameters;
    CK_RV rv = check_pair(session, private, public);
    rv = rv ? rv : gc_parameters_read(&parameters, either(private, public, CKA_EC_PARAMS));
    if (rv != CKR_OK) {
        return rv;
    }
    const gc_instruction command = {public_key ? GC_INS_GENERATE : GC_INS_IMPORT, 0, 0};
    const gc_session *owner = gc_get_flag(private, CKA_TOKEN, false) ? NULL : session;
    gc_writer data = gc_link_start(&slot->link);
    gc_bytes reply;
    uint32_t key = 0;
    write_request(&data, &parameters, private, public);
    rv = gc_slot_call(&reply, slot, command, &data);
    rv = rv ? rv : gc_key_adopt(&key, slot, owner, reply);
    gc_slot_object *private_half = gc_key_part(slot, key, CKO_PRIVATE_KEY);
    gc_slot_object *public_half = gc_key_part(slot, key, CKO_PUBLIC_KEY);
    if (rv != CKR_OK || !private_half || !public_half) {
        return rv ? rv : CKR_DEVICE_ERROR;
    }
    keep_details(private_half, private);
    keep_details(public_half, public);
    *private_key = private_half->handle;
    if (public_key) {
        *public_key = public_half->handle;
    } else if (owner) {
        gc_slot_object_remove(slot, public_half);
    }
    return CKR_OK;
}

CK_RV gc_private_key_add(CK_OBJECT_HANDLE *handle, const gc_session *session,
                         const gc_attributes *attributes)
{
    const gc_bytes scalar = gc_get(attributes, CKA_VALUE);
    if (!scalar.data) {
        return CKR_TEMPLATE_INCOMPLETE;
    }
    if (scalar.size == 0 || scalar.size > GC_MAX_SCALAR_BYTES + 1) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    return gc_pair_create(handle, NULL, session, attributes, &(gc_attributes){0});
}

/* Reads the card's key records into objects. */
#include "host/model/records.h"

#include <stdlib.h>

#include "card/wire/domains.h"
#include "host/model/calls.h"
#include "host/model/der.h"
#include "host/model/mechanisms.h"
#include "host/model/objects.h"
#include "host/pkcs11/constants.h"
#include "kernels/curves/named.h"
#include "kernels/numbers/limbs.h"

enum {
    MAX_KEYS = 1 << 20,
    MAX_RECORD_BYTES = 2048,
};

/* A record's existing objects, by class. */
typedef struct {
    gc_slot_object *of[CKO_PRIVATE_KEY + 1];
} parts;

gc_writer gc_key_command(gc_slot *slot, uint32_t key)
{
    gc_writer data = gc_link_start(&slot->link);
    gc_write_number(&data, GC_TAG_HANDLE, key, sizeof key);
    return data;
}

CK_RV gc_key_delete(gc_slot *slot, uint32_t key)
{
    const gc_writer data = gc_key_command(slot, key);
    return gc_slot_call(NULL, slot, (gc_instruction){GC_INS_DELETE_KEY, 0, 0}, &data);
}

CK_RV gc_key_store_certificate(gc_slot *slot, uint32_t key, gc_bytes certificate)
{
    if (certificate.size > GC_LINK_MESSAGE_BYTES) {
        return CKR_DEVICE_MEMORY;
    }
    gc_writer data = gc_key_command(slot, key);
    gc_write_tlv(&data, GC_TAG_CERTIFICATE, certificate);
    return gc_slot_call(NULL, slot, (gc_instruction){GC_INS_PUT_CERTIFICATE, 0, 0}, &data);
}

gc_slot_object *gc_key_part(const gc_slot *slot, uint32_t key, CK_OBJECT_CLASS class)
{
    for (size_t i = slot->object_count; i-- > 0;) {
        if (slot->objects[i]->key == key && slot->objects[i]->class == class) {
            return slot->objects[i];
        }
    }
    return NULL;
}

/* Sets what both halves have. Returns the size of a scalar, or 0 if PKCS#11 cannot name the curve.
 */
static size_t describe_pair(gc_attributes *set, gc_bytes record)
{
    const gc_named_curve *named = gc_named_curve_by_id(gc_reply_number(record, GC_TAG_CURVE));
    const gc_bytes explicit = gc_tlv_find(record, GC_TAG_DOMAIN);
    const gc_bytes point = gc_tlv_find(record, GC_TAG_POINT);
    gc_domain domain;
    uint8_t parameters[GC_MAX_PARAMETERS_BYTES];
    uint8_t der[GC_MAX_PARAMETERS_BYTES + 2 * GC_MAX_POINT_BYTES];
    gc_writer curve = {.data = parameters, .capacity = sizeof parameters};
    gc_writer writer = {.data = der, .capacity = sizeof der};

    if (named) {
        domain = named->domain;
    }
    if (point.size > GC_MAX_POINT_BYTES || (!named && !gc_domain_read(&domain, explicit)) ||
        !gc_parameters_write(&curve, named, &domain,
                             named ? named->seed : gc_tlv_find(explicit, GC_TAG_SEED))) {
        return 0;
    }
    gc_set(set, CKA_EC_PARAMS, (gc_bytes){parameters, curve.size});
    gc_write_tlv(&writer, GC_DER_OCTET_STRING, point);
    gc_set(set, CKA_EC_POINT, (gc_bytes){der, writer.size});
    writer.size = 0;
    gc_public_key_info_write(&writer, (gc_bytes){parameters, curve.size}, point);
    gc_set(set, CKA_PUBLIC_KEY_INFO, (gc_bytes){der, writer.size});

    const bool is_local = gc_reply_number(record, GC_TAG_ORIGIN) == GC_ORIGIN_GENERATED;
    gc_set_number(set, CKA_KEY_TYPE, CKK_EC);
    gc_set_flag(set, CKA_LOCAL, is_local);
    gc_set_number(set, CKA_KEY_GEN_MECHANISM,
                  is_local ? CKM_EC_KEY_PAIR_GEN : CK_UNAVAILABLE_INFORMATION);
    gc_set_flag(set, CKA_DERIVE, gc_reply_number(record, GC_TAG_USAGE) & GC_USAGE_DERIVE);
    gc_set_allowed_mechanisms(set, gc_reply_number(record, GC_TAG_USAGE));

    gc_number order;
    gc_number_decode(&order, domain.order);
    return (gc_number_bits_var(&order) + 7) / 8;
}

static void describe_private(gc_attributes *set, gc_bytes record)
{
    const bool is_local = gc_get_flag(set, CKA_LOCAL, false);
    const bool may_leave = gc_reply_number(record, GC_TAG_FLAGS) & GC_FLAG_BACKUP;
    gc_set_flag(set, CKA_SIGN, gc_reply_number(record, GC_TAG_USAGE) & GC_USAGE_SIGN);
    gc_set_flag(set, CKA_EXTRACTABLE, may_leave);
    gc_set_flag(set, CKA_ALWAYS_SENSITIVE, is_local);
    gc_set_flag(set, CKA_NEVER_EXTRACTABLE, is_local && !may_leave);
}

void gc_certificate_describe(gc_attributes *set, gc_bytes der)
{
    gc_certificate certificate;
    gc_set(set, CKA_VALUE, der);
    gc_set_number(set, CKA_CERTIFICATE_TYPE, CKC_X_509);
    if (gc_certificate_read(&certificate, der)) {
        gc_set(set, CKA_SERIAL_NUMBER, certificate.serial);
        gc_set(set, CKA_ISSUER, certificate.issuer);
        gc_set(set, CKA_SUBJECT, certificate.subject);
    }
}

static CK_RV fetch_certificate(gc_attributes *set, gc_slot *slot, uint32_t key)
{
    const gc_writer data = gc_key_command(slot, key);
    gc_bytes der;
    const CK_RV rv =
        gc_slot_call(&der, slot, (gc_instruction){GC_INS_GET_CERTIFICATE, 0, 0}, &data);
    if (rv != CKR_OK) { /* another process may have just removed it */
        return slot->link.connection ? CKR_OK : rv;
    }
    gc_certificate_describe(set, der);
    return CKR_OK;
}

/* Gives a record's object these attributes, and the record's label and ID. It keeps any others. */
static CK_RV publish(gc_slot_object **object, gc_slot *slot, const gc_session *owner,
                     CK_OBJECT_CLASS class, gc_attributes *set, gc_bytes record)
{
    gc_attributes whole = {0};
    gc_set_number(&whole, CKA_CLASS, class); /* first, where searches find them soonest */
    gc_set(&whole, CKA_LABEL, gc_tlv_find(record, GC_TAG_LABEL));
    gc_set(&whole, CKA_ID, gc_tlv_find(record, GC_TAG_ID));
    gc_set_flag(&whole, CKA_TOKEN, !owner);
    gc_fill_from(&whole, set);
    gc_attributes_clear(set);
    if (*object) {
        gc_fill_from(&whole, &(*object)->attributes);
        gc_attributes_clear(&(*object)->attributes);
        (*object)->attributes = whole;
    } else {
        *object = gc_slot_object_add(slot, owner, class, &whole);
    }
    if (!*object || (*object)->attributes.failed) {
        return CKR_HOST_MEMORY;
    }
    (*object)->key = gc_reply_number(record, GC_TAG_HANDLE);
    (*object)->is_listed = true;
    return CKR_OK;
}

/* The record must not lie in the link's buffer. */
static CK_RV adopt(gc_slot *slot, const gc_session *owner, gc_bytes record, parts known)
{
    gc_attributes public = {0}, private = {0}, certificate = {0};
    const size_t scalar_size = describe_pair(&public, record);
    if (scalar_size == 0) {
        return CKR_OK;
    }
    gc_fill_from(&private, &public);
    describe_private(&private, record);
    gc_set_flag(&public, CKA_VERIFY, gc_get_flag(&private, CKA_SIGN, false));

    CK_RV rv = publish(&known.of[CKO_PRIVATE_KEY], slot, owner, CKO_PRIVATE_KEY, &private, record);
    rv = rv ? rv : publish(&known.of[CKO_PUBLIC_KEY], slot, owner, CKO_PUBLIC_KEY, &public, record);
    gc_attributes_clear(&public);
    if (rv != CKR_OK) {
        return rv;
    }
    known.of[CKO_PRIVATE_KEY]->scalar_size = scalar_size;
    known.of[CKO_PRIVATE_KEY]->field_size = gc_tlv_find(record, GC_TAG_POINT).size / 2;
    if (gc_reply_number(record, GC_TAG_CERTIFICATE_SIZE) > 0) {
        rv = fetch_certificate(&certificate, slot, gc_reply_number(record, GC_TAG_HANDLE));
    }
    return certificate.size > 0 ? publish(&known.of[CKO_CERTIFICATE], slot, owner, CKO_CERTIFICATE,
                                          &certificate, record)
                                : rv;
}

CK_RV gc_key_adopt(uint32_t *key, gc_slot *slot, const gc_session *owner, gc_bytes reply)
{
    uint8_t copy[MAX_RECORD_BYTES];
    const gc_bytes record = gc_tlv_find(reply, GC_TAG_KEY);
    *key = gc_reply_number(record, GC_TAG_HANDLE);
    if (*key == 0 || record.size > sizeof copy) {
        return CKR_DEVICE_ERROR;
    }
    gc_move(copy, record.data, record.size);
    parts known = {{NULL}};
    for (CK_OBJECT_CLASS class = CKO_CERTIFICATE; class <= CKO_PRIVATE_KEY; class++) {
        known.of[class] = gc_key_part(slot, *key, class);
    }
    return adopt(slot, owner, (gc_bytes){copy, record.size}, known);
}

/* The token objects from before a listing, by rising key, and how far the listing has come. */
typedef struct {
    gc_slot_object **objects;
    size_t count, next;
    uint32_t last_key;
    size_t keys_seen;
} merger;

static int by_key(const void *a, const void *b)
{
    const uint32_t left = (*(gc_slot_object *const *)a)->key,
                   right = (*(gc_slot_object *const *)b)->key;
    return (left > right) - (left < right);
}

static CK_RV merge_page(merger *old, gc_slot *slot, gc_bytes page)
{
    uint32_t tag = 0;
    gc_bytes record;
    CK_RV rv = CKR_OK;
    while (rv == CKR_OK && page.size > 0) {
        const bool is_read = gc_tlv_next(&page, &tag, &record);
        const uint32_t key = is_read ? gc_reply_number(record, GC_TAG_HANDLE) : 0;
        if (key <= old->last_key || ++old->keys_seen > MAX_KEYS) {
            return CKR_DEVICE_ERROR;
        }
        parts known = {{NULL}};
        for (; old->next < old->count && old->objects[old->next]->key <= key; old->next++) {
            gc_slot_object *object = old->objects[old->next];
            known.of[object->class] = object->key == key ? object : NULL;
        }
        old->last_key = key;
        rv = adopt(slot, NULL, record, known);
    }
    return rv;
}

static CK_RV merge_listing(merger *old, gc_slot *slot)
{
    uint8_t copy[sizeof slot->link.message];
    for (;;) {
        const gc_writer data = gc_key_command(slot, old->last_key);
        gc_bytes page;
        CK_RV rv = gc_slot_call(&page, slot, (gc_instruction){GC_INS_LIST_KEYS, 0, 0}, &data);
        if (rv != CKR_OK || page.size == 0) {
            return rv;
        }
        gc_move(copy, page.data, page.size);
        rv = merge_page(old, slot, (gc_bytes){copy, page.size});
        if (rv != CKR_OK) {
            return rv;
        }
    }
}

CK_RV gc_objects_refresh(gc_slot *slot)
{
    gc_bytes info;
    CK_RV rv = gc_slot_info(&info, slot);
    const uint32_t generation = rv ? 0 : gc_reply_number(info, GC_TAG_GENERATION);
    if (rv != CKR_OK || (slot->has_listing && slot->generation == generation)) {
        return rv;
    }
    merger old = {.objects =
                      (gc_slot_object **)calloc(slot->object_count + 1, sizeof(gc_slot_object *))};
    if (!old.objects) {
        return CKR_HOST_MEMORY;
    }
    for (size_t i = 0; i < slot->object_count; i++) {
        if (!slot->objects[i]->owner && slot->objects[i]->key) {
            slot->objects[i]->is_listed = false;
            old.objects[old.count++] = slot->objects[i];
        }
    }
    qsort((void *)old.objects, old.count, sizeof(gc_slot_object *), by_key);
    if (gc_reply_number(info, GC_TAG_STATE) & GC_STATE_INITIALISED) {
        rv = merge_listing(&old, slot);
    }
    for (size_t i = old.count; rv == CKR_OK && i-- > 0;) {
        if (!old.objects[i]->is_listed) {
            gc_slot_object_remove(slot, old.objects[i]);
        }
    }
    free((void *)old.objects);
    slot->has_listing = rv == CKR_OK;
    slot->generation = generation;
    return rv;
}

/* New keys: generated, imported or restored. */
#include "card/native/create.h"

#include "card/core/keys.h"
#include "card/core/objects.h"
#include "card/core/records.h"
#include "card/core/schemes.h"
#include "card/core/seed.h"
#include "card/native/keys.h"
#include "card/native/object_access.h"
#include "card/store/read.h"
#include "kernels/numbers/secret.h"

enum {
    DEFAULT_ID_BYTES = 20,
    DEFAULT_LABEL_BYTES = 16,
};

/* A key with PROPERTIES is an object like any other, which may be of no use at all. */
static bool read_rights(gc_object *key, const gc_scheme *scheme, gc_bytes data)
{
    bool is_object = gc_tlv_find(data, GC_TAG_PROPERTIES).data != NULL;
    uint32_t usage = scheme->usages, flags = 0;
    if (!gc_tlv_number(&flags, data, GC_TAG_FLAGS) || !gc_tlv_number(&usage, data, GC_TAG_USAGE) ||
        (usage == 0 && !is_object) || (usage & ~(uint32_t)scheme->usages)) {
        return false;
    }
    key->usage = flags == GC_FLAG_DEVICE ? 0 : (uint8_t)usage;
    key->flags = (uint8_t)flags;
    key->properties = gc_usual_properties(key->usage, key->flags);
    if (flags == GC_FLAG_DEVICE) {
        return key->origin == GC_ORIGIN_GENERATED && key->type == GC_TYPE_ELLIPTIC && !is_object &&
               key->attributes.size == 0;
    }
#ifdef GC_WITH_EXPORT
    flags &= flags & GC_FLAG_BACKUP ? ~(uint32_t)GC_FLAG_EXPORT : UINT32_MAX;
#endif
    return gc_tlv_number(&key->properties, data, GC_TAG_PROPERTIES) &&
           flags <= (is_object ? GC_FLAG_SESSION | GC_FLAG_BACKUP : GC_FLAG_SESSION);
}

static gc_sw assign_handle(gc_object *key, gc_card *card)
{
    bool device = key->flags == GC_FLAG_DEVICE;
    key->handle = device ? GC_HANDLE_DEVICE : 0;
    gc_sw status = gc_key_check_owner(card, key->handle);
    if (status != GC_SW_OK || !device) {
        return status != GC_SW_OK
                   ? status
                   : gc_object_new_handle(&key->handle, card, key->flags & GC_FLAG_SESSION);
    }
    /* The key outlasts every owner, so it waits for the host's contribution to the seed. */
    if (gc_keeps_seed(card) && !gc_is_initialised(card)) {
        return GC_SW_NOT_INITIALISED;
    }
    return gc_store_has(&card->store, GC_RECORD_DEVICE_KEY, GC_HANDLE_DEVICE)
               ? GC_SW_DEVICE_KEY_EXISTS
               : GC_SW_OK;
}

static gc_sw choose_curve(gc_object *key, const gc_card *card, const gc_scheme *scheme,
                          gc_bytes data)
{
    gc_curve_choice *choice = &key->curve;
    uint32_t handle = 0;
    choice->domain = gc_tlv_find(data, GC_TAG_DOMAIN);
    if (!gc_tlv_number(&choice->id, data, GC_TAG_CURVE) ||
        !gc_tlv_number(&handle, data, GC_TAG_HANDLE) ||
        (choice->id != 0) + (choice->domain.data != NULL) + (handle != 0) != 1) {
        return GC_SW_BAD_DATA;
    }
    if (handle == 0) {
        return scheme->check(card, *choice);
    }
    gc_object model;
    gc_sw status = gc_key_by_handle(&model, card, handle);
    if (status != GC_SW_OK) {
        return status;
    }
    *choice = model.curve;
    return model.type == key->type ? GC_SW_OK : GC_SW_BAD_DATA;
}

/* What GC_TAG_PUBLIC_KEY asks for. It has the key's label and ID, unless it is given others. */
static gc_sw read_public_key(gc_object *public_key, const gc_card *card, const gc_object *key,
                             gc_bytes data)
{
    static const uint8_t tags[] = {GC_TAG_LABEL, GC_TAG_ID, GC_TAG_PROPERTIES, GC_TAG_ATTRIBUTES,
                                   0};
    const gc_bytes label = gc_tlv_find(data, GC_TAG_LABEL), id = gc_tlv_find(data, GC_TAG_ID);
    *public_key = gc_key_part(key, GC_PUBLIC_PART);
    public_key->usage = 0;
    public_key->label = label.data != NULL ? label : key->label;
    public_key->id = id.data != NULL ? id : key->id;
    public_key->attributes = gc_tlv_find(data, GC_TAG_ATTRIBUTES);
    if (key->has_public_part || (key->flags & GC_FLAG_SESSION) || !gc_tlv_only(data, tags) ||
        !gc_tlv_number(&public_key->properties, data, GC_TAG_PROPERTIES)) {
        return GC_SW_BAD_DATA;
    }
    public_key->properties &= ~(uint32_t)GC_PROPERTY_UNGUARDED;
    return gc_object_check_properties(card, public_key, NULL);
}

__attribute__((noinline)) static gc_sw check_public_key(const gc_card *card, const gc_object *key,
                                                        gc_bytes data)
{
    gc_object public_key;
    return read_public_key(&public_key, card, key, data);
}

__attribute__((noinline)) static gc_sw save_pair(uint32_t *public_handle, gc_card *card,
                                                 gc_object *key, gc_bytes public_data)
{
    gc_object public_key;
    gc_sw status = read_public_key(&public_key, card, key, public_data);
    if (status == GC_SW_OK) {
        status = gc_key_save_pair(card, key, &public_key);
        *public_handle = public_key.handle;
    }
    return status;
}

/* The pair is in the response, which is then wiped and given the key's description. */
static gc_sw save(gc_card *card, const gc_object *request, gc_bytes public_data,
                  gc_writer *response)
{
    uint32_t public_handle = 0;
    gc_object key = *request;
    uint8_t digest[DEFAULT_ID_BYTES];
    uint8_t digits[DEFAULT_LABEL_BYTES];
    key.point = gc_tlv_find((gc_bytes){response->data, response->size}, GC_TAG_POINT);
    key.value = gc_tlv_find((gc_bytes){response->data, response->size}, GC_TAG_PRIVATE_KEY);
    gc_digest_of(digest, GC_SHA1, key.point);
    for (size_t i = 0; i < sizeof digits; i++) {
        digits[i] = (uint8_t)"0123456789abcdef"[digest[i / 2] >> (i % 2 == 0 ? 4 : 0) & 0xF];
    }
    key.id = key.id.data != NULL ? key.id : (gc_bytes){digest, sizeof digest};
    gc_sw status = GC_SW_OK;
    if (key.has_public_part) {
        key.label = key.label.data != NULL ? key.label : (gc_bytes){digits, sizeof digits};
        status = gc_key_check_names(card, key.handle, key.label, key.id);
    }
    if (status == GC_SW_OK &&
        gc_description_bound(&key) - key.attributes.size > response->capacity) {
        status = GC_SW_OBJECT_TOO_LARGE;
    }
    if (status == GC_SW_OK) {
        status = public_data.data != NULL ? save_pair(&public_handle, card, &key, public_data)
                                          : gc_object_save(card, &key);
    }
    gc_wipe(response->data, response->size);
    response->size = 0;
    if (public_handle != 0) {
        gc_write_number(response, GC_TAG_HANDLE, public_handle, 4);
    }
    return status == GC_SW_OK ? gc_key_describe(response, card, key.handle) : status;
}

gc_sw gc_key_create(gc_card *card, gc_bytes data, gc_bytes label, uint8_t origin,
                    gc_writer *response)
{
    uint32_t type = GC_TYPE_ELLIPTIC;
    const gc_scheme *scheme =
        gc_tlv_number(&type, data, GC_TAG_KEY_TYPE) ? gc_scheme_of(type) : NULL;
    if (scheme == NULL) {
        return GC_SW_UNKNOWN_KEY_TYPE;
    }
    const gc_import_parts given = {gc_tlv_find(data, GC_TAG_PRIVATE_KEY),
                                   gc_tlv_find(data, GC_TAG_POINT)};
    if (origin == GC_ORIGIN_IMPORTED && scheme->is_on_a_curve && given.point.data != NULL) {
        return GC_SW_BAD_DATA;
    }
    gc_object key = {
        .class = GC_CLASS_PRIVATE_KEY,
        .type = scheme->type,
        .origin = origin,
        .label = label,
        .id = gc_tlv_find(data, GC_TAG_ID),
        .attributes = gc_tlv_find(data, GC_TAG_ATTRIBUTES),
        .has_public_part =
            origin == GC_ORIGIN_RESTORED || gc_tlv_find(data, GC_TAG_PROPERTIES).data == NULL,
    };
    gc_sw status = read_rights(&key, scheme, data) ? assign_handle(&key, card) : GC_SW_BAD_DATA;
    if (status == GC_SW_OK && !gc_key_properties_fit(&key)) {
        status = GC_SW_BAD_PROPERTIES;
    }
    /* Validating a domain and making a key take seconds on a chip, so a bad label goes first. */
    if (status == GC_SW_OK && key.has_public_part && label.data != NULL) {
        status = gc_key_check_names(card, key.handle, label, key.id);
    }
    const gc_bytes public_data = gc_tlv_find(data, GC_TAG_PUBLIC_KEY);
    if (status == GC_SW_OK && public_data.data != NULL) {
        /* Another key's curve lies in the flash, where a write may move it. */
        status = gc_tlv_find(data, GC_TAG_HANDLE).data != NULL
                     ? GC_SW_BAD_DATA
                     : check_public_key(card, &key, public_data);
    }
    if (status == GC_SW_OK) {
        status = choose_curve(&key, card, scheme, data);
    }
    if (status == GC_SW_OK && key.flags == GC_FLAG_DEVICE && key.curve.id == 0) {
        status = GC_SW_UNKNOWN_CURVE;
    }
#ifdef GC_WITH_RSA
    const gc_bytes exponent = gc_tlv_find(data, GC_TAG_EXPONENT);
    if (status == GC_SW_OK && exponent.data != NULL) {
        status = scheme->generate_for_exponent != NULL && origin == GC_ORIGIN_GENERATED
                     ? scheme->generate_for_exponent(response, card, key.curve, exponent)
                     : GC_SW_BAD_DATA;
        return status == GC_SW_OK ? save(card, &key, public_data, response) : status;
    }
#endif
    if (status == GC_SW_OK) {
        status =
            scheme->make(response, card, key.curve, origin == GC_ORIGIN_GENERATED ? NULL : &given);
    }
    return status == GC_SW_OK ? save(card, &key, public_data, response) : status;
}

gc_sw gc_generate(gc_card *card, const gc_command *command, gc_writer *response)
{
    return gc_key_create(card, command->data, gc_tlv_find(command->data, GC_TAG_LABEL),
                         GC_ORIGIN_GENERATED, response);
}

gc_sw gc_import(gc_card *card, const gc_command *command, gc_writer *response)
{
    return gc_key_create(card, command->data, gc_tlv_find(command->data, GC_TAG_LABEL),
                         GC_ORIGIN_IMPORTED, response);
}

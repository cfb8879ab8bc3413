/* Lists the card's objects, and reads those that are new or have changed. */
#include "host/model/object_cache.h"

#include <stdlib.h>

#include "card/core/objects.h"
#include "host/model/card_commands.h"
#include "host/model/descriptions.h"
#include "host/model/objects.h"
#include "host/pkcs11/constants.h"

enum {
    MAX_OBJECTS = 1 << 22
};

static gc_object read_description(gc_bytes description)
{
    gc_object object;
    (void)gc_object_read(&object,
                         &(gc_record){gc_reply_number(description, GC_TAG_HANDLE), description,
                                      gc_reply_number(description, GC_TAG_REVISION)});
    object.value = (gc_bytes){NULL, gc_reply_number(description, GC_TAG_VALUE_SIZE)};
    return object;
}

gc_object gc_card_view(const gc_slot_object *object)
{
    gc_object view = read_description(gc_buffer_bytes(&object->description));
    view.value.data = gc_get(&object->attributes, CKA_VALUE).data;
    return view;
}

/* A card that was put back to an earlier state gives its handles out again. */
static bool is_same_object(const gc_slot_object *object, const gc_object *now)
{
    const gc_object before = gc_card_view(object);
    return before.class == now->class && gc_bytes_equal_var(before.point, now->point);
}

/* An object as the card describes it, and the command that reads its value. */
typedef struct {
    gc_object object;
    gc_bytes description; /* not in the link's buffer */
    uint8_t instruction;
    uint32_t handle;
} sighting;

/* Gives `*object` what was seen or, if it is null, makes one. */
static CK_RV put(gc_slot_object **object, gc_slot *slot, const gc_session *owner, sighting seen)
{
    if (gc_is_readable(&seen.object) && seen.object.class != CKO_PUBLIC_KEY) {
        const CK_RV rv = gc_slot_ask(&seen.object.value, slot, seen.instruction, seen.handle);
        if (rv != CKR_OK) {
            return rv;
        }
    }
    gc_attributes set = {0};
    gc_buffer description = {0};
    gc_key_sizes sizes = {0};
    const bool fits = seen.object.handle != 0 && gc_describe(&set, &sizes, &seen.object);
    gc_buffer_append(&description, seen.description);
    set.failed |= description.failed;
    if (fits && !*object) {
        *object = gc_objects_add(slot, owner, &set);
    } else if (fits && !set.failed) {
        gc_buffer_swap(&(*object)->attributes, &set);
    }
    const CK_RV rv = !fits ? CKR_DEVICE_ERROR : set.failed || !*object ? CKR_HOST_MEMORY : CKR_OK;
    if (rv == CKR_OK) {
        gc_buffer_swap(&(*object)->description, &description);
        (*object)->on_card = seen.object.handle;
        (*object)->sizes = sizes;
        (*object)->is_confirmed = true;
    }
    gc_buffer_clear(&set);
    gc_buffer_clear(&description);
    return rv;
}

/* The description has the revision, unless the object is in RAM or the firmware has no objects. */
static bool confirm(gc_slot_object *object, gc_bytes description)
{
    object->is_confirmed = gc_bytes_equal_var(gc_buffer_bytes(&object->description), description) &&
                           gc_reply_number(description, GC_TAG_REVISION) != 0;
    return object->is_confirmed;
}

/* The firmware of 0.1.0 describes only keys, each of which stands for up to three objects. This
 * describes one of them into `room`: with a `part` of 0, the private key. */
static sighting sight_part(gc_buffer *room, const gc_object *key, uint32_t part)
{
    gc_object object = part ? gc_key_part(key, part) : *key;
    object.revision = 0;
    const size_t bound = gc_description_bound(&object);
    gc_writer writer = {gc_buffer_extend(room, bound), 0, bound, false};
    if (writer.data) {
        gc_object_write(&writer, &object, GC_AS_DESCRIPTION);
    }
    const gc_bytes description = {writer.data, writer.size};
    return (sighting){read_description(description), description, GC_INS_GET_CERTIFICATE,
                      key->handle};
}

static CK_RV sight_by_key(sighting *seen, gc_buffer *room, gc_slot *slot, uint32_t on_card)
{
    const uint32_t handle = gc_is_part_handle(on_card) ? gc_key_handle_of(on_card) : on_card;
    gc_bytes reply;
    const CK_RV rv = gc_slot_ask(&reply, slot, GC_INS_GET_KEY, handle);
    if (rv == CKR_OK) {
        const gc_object key = read_description(gc_tlv_find(reply, GC_TAG_KEY));
        *seen = sight_part(room, &key, on_card - handle);
    }
    return rv;
}

static CK_RV sight_object(sighting *seen, gc_buffer *room, gc_slot *slot, uint32_t on_card)
{
    gc_bytes reply;
    const CK_RV rv = gc_slot_ask(&reply, slot, GC_INS_GET_OBJECT, on_card);
    if (rv == CKR_OK) {
        gc_buffer_append(room, gc_tlv_find(reply, GC_TAG_OBJECT));
        const gc_bytes description = gc_buffer_bytes(room);
        *seen = (sighting){read_description(description), description, GC_INS_READ_OBJECT, on_card};
    }
    return rv;
}

CK_RV gc_cache_load(gc_slot_object **object, gc_slot *slot, const gc_session *owner,
                    uint32_t on_card)
{
    gc_buffer copy = {0};
    sighting seen = {0};
    CK_RV rv = (slot->has_objects ? sight_object : sight_by_key)(&seen, &copy, slot, on_card);
    if (rv != CKR_OK || (*object && confirm(*object, seen.description))) {
        gc_buffer_clear(&copy);
        return rv;
    }
    if (seen.object.handle != on_card) {
        rv = copy.failed ? CKR_HOST_MEMORY : CKR_DEVICE_ERROR;
    } else if (*object && !is_same_object(*object, &seen.object)) {
        rv = CKR_OBJECT_HANDLE_INVALID;
    } else {
        rv = put(object, slot, owner, seen);
    }
    gc_buffer_clear(&copy);
    return rv;
}

static CK_RV read_again(gc_slot *slot, gc_slot_object *object)
{
    if (!object || object->owner) {
        return CKR_OK;
    }
    if (!slot->has_objects) {
        return gc_cache_refresh(slot);
    }
    const CK_RV rv = gc_cache_load(&object, slot, NULL, object->on_card);
    if (rv != CKR_OBJECT_HANDLE_INVALID) {
        return rv;
    }
    gc_objects_remove(slot, object);
    slot->has_listing = false;
    return CKR_OK;
}

CK_RV gc_cache_find(gc_slot_object **object, gc_slot *slot, CK_OBJECT_HANDLE handle)
{
    const CK_RV rv = read_again(slot, gc_objects_find(slot, handle));
    *object = gc_objects_find(slot, handle);
    return rv ? rv : *object ? CKR_OK : CKR_OBJECT_HANDLE_INVALID;
}

CK_RV gc_cache_find_key(gc_slot_object **key, gc_slot *slot, CK_OBJECT_HANDLE handle,
                        const gc_mechanism *mechanism, CK_ATTRIBUTE_TYPE use)
{
    CK_RV rv = gc_objects_find_key(key, slot, handle, mechanism, use);
    if (rv == CKR_OK && (*key)->class != CKO_PUBLIC_KEY &&
        ((*key)->owner || (*key)->is_confirmed)) {
        return CKR_OK;
    }
    rv = read_again(slot, gc_objects_find(slot, handle));
    return rv ? rv : gc_objects_find_key(key, slot, handle, mechanism, use);
}

/* A token object from before a listing. */
typedef struct {
    uint32_t on_card;
    gc_slot_object *object;
} known_object;

typedef struct {
    gc_slot *slot;
    known_object *known; /* by the card's handles */
    size_t count;
} listing;

static int by_card_handle(const void *a, const void *b)
{
    const uint32_t left = ((const known_object *)a)->on_card;
    const uint32_t right = ((const known_object *)b)->on_card;
    return (left > right) - (left < right);
}

/* One that has just gone, or that PKCS#11 cannot express, is left out. */
static CK_RV take_in(const listing *list, sighting seen)
{
    const known_object *found = bsearch(&(known_object){seen.object.handle, NULL}, list->known,
                                        list->count, sizeof *found, by_card_handle);
    gc_slot_object *object = found ? found->object : NULL;
    if (object && confirm(object, seen.description)) {
        return CKR_OK;
    }
    if (object && !is_same_object(object, &seen.object)) {
        object = NULL;
    }
    const CK_RV rv = put(&object, list->slot, NULL, seen);
    return rv == CKR_HOST_MEMORY || !list->slot->link.connection ? rv : CKR_OK;
}

static CK_RV take_in_part(const listing *list, const gc_object *key, uint32_t part)
{
    gc_buffer room = {0};
    const sighting seen = sight_part(&room, key, part);
    const CK_RV rv = room.failed ? CKR_HOST_MEMORY : take_in(list, seen);
    gc_buffer_clear(&room);
    return rv;
}

static CK_RV take_in_key(const listing *list, const gc_object *key, gc_bytes description)
{
    CK_RV rv = take_in_part(list, key, 0);
    rv = rv ? rv : take_in_part(list, key, GC_PUBLIC_PART);
    if (rv == CKR_OK && gc_reply_number(description, GC_TAG_CERTIFICATE_SIZE) > 0) {
        rv = take_in_part(list, key, GC_CERTIFICATE_PART);
    }
    return rv;
}

static CK_RV take_in_page(const listing *list, uint32_t *last, size_t *seen, gc_bytes page)
{
    CK_RV rv = CKR_OK;
    while (rv == CKR_OK && page.size > 0) {
        uint32_t tag = 0;
        gc_bytes description = {0};
        const bool is_read = gc_tlv_next(&page, &tag, &description);
        const gc_object listed = read_description(description);
        if (!is_read || listed.handle <= *last || ++*seen > MAX_OBJECTS) {
            return CKR_DEVICE_ERROR;
        }
        *last = listed.handle;
        rv =
            tag == GC_TAG_KEY
                ? take_in_key(list, &listed, description)
                : take_in(list, (sighting){listed, description, GC_INS_READ_OBJECT, listed.handle});
    }
    return rv;
}

static CK_RV take_in_all(const listing *list, uint8_t instruction)
{
    uint8_t copy[sizeof list->slot->link.message];
    uint32_t last = 0;
    size_t seen = 0;
    for (;;) {
        gc_bytes page;
        CK_RV rv = gc_slot_ask(&page, list->slot, instruction, last);
        if (rv != CKR_OK || page.size == 0) {
            return rv;
        }
        gc_move(copy, page.data, page.size);
        rv = take_in_page(list, &last, &seen, (gc_bytes){copy, page.size});
        if (rv != CKR_OK) {
            return rv;
        }
    }
}

static bool is_unlisted(const gc_slot_object *object, const void *context)
{
    (void)context;
    return !object->owner && object->on_card && !object->is_confirmed;
}

CK_RV gc_cache_refresh(gc_slot *slot)
{
    gc_bytes info;
    CK_RV rv = gc_slot_info(&info, slot);
    const uint32_t generation = rv ? 0 : gc_reply_number(info, GC_TAG_GENERATION);
    if (rv != CKR_OK || (slot->has_listing && slot->generation == generation)) {
        return rv;
    }
    listing list = {slot, calloc(slot->object_count + 1, sizeof *list.known), 0};
    if (!list.known) {
        return CKR_HOST_MEMORY;
    }
    for (size_t i = 0; i < slot->object_count; i++) {
        gc_slot_object *object = slot->objects[i];
        if (!object->owner) {
            object->is_confirmed = false;
            list.known[list.count++] = (known_object){object->on_card, object};
        }
    }
    qsort(list.known, list.count, sizeof *list.known, by_card_handle);
    rv = take_in_all(&list, slot->has_objects ? GC_INS_LIST_OBJECTS : GC_INS_LIST_KEYS);
    free(list.known);
    if (rv == CKR_OK) {
        gc_objects_sweep(slot, is_unlisted, NULL);
    }
    slot->has_listing = rv == CKR_OK;
    slot->generation = generation;
    return rv;
}

/* Keeps a slot's objects in order of their handles. */
#include "host/model/objects.h"

#include <stdlib.h>

#include "host/pkcs11/constants.h"

static CK_ULONG last_handle;

CK_ULONG gc_new_handle(void)
{
    return ++last_handle;
}

/* Where the object with this handle is, or would be. */
static size_t position(const gc_slot *slot, CK_OBJECT_HANDLE handle)
{
    size_t low = 0, high = slot->object_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (slot->objects[middle]->handle < handle) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool make_room(gc_slot *slot)
{
    if (slot->object_count < slot->object_capacity) {
        return true;
    }
    const size_t capacity = 2 * slot->object_capacity + 16;
    gc_slot_object **objects =
        (gc_slot_object **)realloc((void *)slot->objects, capacity * sizeof(gc_slot_object *));
    if (objects) {
        slot->objects = objects;
        slot->object_capacity = capacity;
    }
    return objects;
}

gc_slot_object *gc_objects_add(gc_slot *slot, const gc_session *owner, gc_attributes *attributes)
{
    gc_slot_object *object = !attributes->failed && make_room(slot) ? malloc(sizeof *object) : NULL;
    if (object) {
        *object = (gc_slot_object){.handle = gc_new_handle(),
                                   .class = gc_get_number(attributes, CKA_CLASS, 0),
                                   .owner = owner,
                                   .attributes = *attributes};
        *attributes = (gc_attributes){0};
        slot->objects[slot->object_count++] = object;
    }
    return object;
}

static void release(gc_slot_object *object)
{
    gc_buffer_clear(&object->attributes);
    gc_buffer_clear(&object->description);
    free(object);
}

void gc_objects_remove(gc_slot *slot, gc_slot_object *object)
{
    const size_t at = position(slot, object->handle);
    slot->object_count--;
    gc_move((void *)&slot->objects[at], (const void *)&slot->objects[at + 1],
            (slot->object_count - at) * sizeof(gc_slot_object *));
    release(object);
}

void gc_objects_sweep(gc_slot *slot,
                      bool (*is_gone)(const gc_slot_object *object, const void *context),
                      const void *context)
{
    size_t kept = 0;
    for (size_t i = 0; i < slot->object_count; i++) {
        gc_slot_object *object = slot->objects[i];
        if (is_gone && !is_gone(object, context)) {
            slot->objects[kept++] = object;
        } else {
            release(object);
        }
    }
    slot->object_count = kept;
    if (!is_gone) {
        free((void *)slot->objects);
        slot->objects = NULL;
        slot->object_capacity = 0;
        slot->has_listing = false;
    }
}

bool gc_is_visible(const gc_slot_object *object, const gc_slot *slot)
{
    return !object->is_hidden && (slot->login == GC_USER || !gc_has_flag(object, CKA_PRIVATE));
}

bool gc_is_sealed(const gc_slot_object *object)
{
    return object->class == CKO_PRIVATE_KEY ||
           (object->class == CKO_SECRET_KEY &&
            (gc_has_flag(object, CKA_SENSITIVE) || !gc_has_flag(object, CKA_EXTRACTABLE)));
}

gc_slot_object *gc_object_with_handle(const gc_slot *slot, CK_OBJECT_HANDLE handle)
{
    const size_t at = position(slot, handle);
    return at < slot->object_count && slot->objects[at]->handle == handle ? slot->objects[at]
                                                                          : NULL;
}

gc_slot_object *gc_objects_find(const gc_slot *slot, CK_OBJECT_HANDLE handle)
{
    gc_slot_object *object = gc_object_with_handle(slot, handle);
    return object && gc_is_visible(object, slot) ? object : NULL;
}

CK_RV gc_objects_find_key(gc_slot_object **key, const gc_slot *slot, CK_OBJECT_HANDLE handle,
                          const gc_mechanism *mechanism, CK_ATTRIBUTE_TYPE use)
{
    const CK_OBJECT_CLASS half = use == CKA_VERIFY || use == CKA_ENCRYPT || use == CKA_WRAP
                                     ? CKO_PUBLIC_KEY
                                     : CKO_PRIVATE_KEY;
    *key = gc_object_with_handle(slot, handle);
    if (!*key || (*key)->is_hidden || (*key)->class < CKO_PUBLIC_KEY) {
        return CKR_KEY_HANDLE_INVALID;
    }
    if (!gc_is_visible(*key, slot)) {
        return CKR_USER_NOT_LOGGED_IN;
    }
    if ((*key)->class != (mechanism->mode ? CKO_SECRET_KEY : half) ||
        !gc_takes_key(mechanism, &(*key)->attributes)) {
        return CKR_KEY_TYPE_INCONSISTENT;
    }
    if (!gc_has_flag(*key, use)) {
        return CKR_KEY_FUNCTION_NOT_PERMITTED;
    }
    return gc_allows_mechanism(&(*key)->attributes, mechanism) ? CKR_OK : CKR_MECHANISM_INVALID;
}

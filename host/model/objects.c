/* Keeps a slot's objects in order of their handles. */
#include "host/model/objects.h"

#include <stdlib.h>

#include "host/model/templates.h"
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

gc_slot_object *gc_slot_object_add(gc_slot *slot, const gc_session *owner, CK_OBJECT_CLASS class,
                                   gc_attributes *attributes)
{
    gc_fill_defaults(attributes, class);
    gc_slot_object *object = !attributes->failed && make_room(slot) ? malloc(sizeof *object) : NULL;
    if (!object) {
        gc_attributes_clear(attributes);
        return NULL;
    }
    *object = (gc_slot_object){
        .handle = gc_new_handle(), .class = class, .owner = owner, .attributes = *attributes};
    *attributes = (gc_attributes){0};
    slot->objects[slot->object_count++] = object;
    return object;
}

CK_RV gc_session_object_add(CK_OBJECT_HANDLE *handle, const gc_session *session,
                            gc_attributes *attributes)
{
    const CK_OBJECT_CLASS class = gc_get_number(attributes, CKA_CLASS, 0);
    gc_fill_defaults(attributes, class);
    if (gc_get_flag(attributes, CKA_PRIVATE, false) && session->slot->login != GC_USER) {
        return CKR_USER_NOT_LOGGED_IN;
    }
    if (gc_get_flag(attributes, CKA_TOKEN, false)) {
        return session->is_writable ? CKR_TEMPLATE_INCONSISTENT : CKR_SESSION_READ_ONLY;
    }
    const gc_slot_object *object = gc_slot_object_add(session->slot, session, class, attributes);
    if (!object) {
        return CKR_HOST_MEMORY;
    }
    *handle = object->handle;
    return CKR_OK;
}

void gc_slot_object_remove(gc_slot *slot, gc_slot_object *object)
{
    const size_t at = position(slot, object->handle);
    slot->object_count--;
    gc_move((void *)&slot->objects[at], (const void *)&slot->objects[at + 1],
            (slot->object_count - at) * sizeof(gc_slot_object *));
    gc_attributes_clear(&object->attributes);
    free(object);
}

void gc_objects_clear(gc_slot *slot)
{
    for (size_t i = slot->object_count; i-- > 0;) {
        gc_slot_object_remove(slot, slot->objects[i]);
    }
    free((void *)slot->objects);
    slot->objects = NULL;
    slot->object_capacity = 0;
    slot->has_listing = false;
}

bool gc_slot_object_is_visible(const gc_slot_object *object, const gc_slot *slot)
{
    return !object->is_hidden &&
           (slot->login == GC_USER || !gc_get_flag(&object->attributes, CKA_PRIVATE, false));
}

bool gc_slot_object_is_sealed(const gc_slot_object *object)
{
    return gc_get_flag(&object->attributes, CKA_SENSITIVE, false) ||
           !gc_get_flag(&object->attributes, CKA_EXTRACTABLE, true);
}

static gc_slot_object *with_handle(const gc_slot *slot, CK_OBJECT_HANDLE handle)
{
    const size_t at = position(slot, handle);
    return at < slot->object_count && slot->objects[at]->handle == handle ? slot->objects[at]
                                                                          : NULL;
}

gc_slot_object *gc_slot_object_find(const gc_slot *slot, CK_OBJECT_HANDLE handle)
{
    gc_slot_object *object = with_handle(slot, handle);
    return object && gc_slot_object_is_visible(object, slot) ? object : NULL;
}

CK_RV gc_key_find(gc_slot_object **key, const gc_slot *slot, CK_OBJECT_HANDLE handle,
                  CK_OBJECT_CLASS class, CK_ATTRIBUTE_TYPE permission)
{
    *key = with_handle(slot, handle);
    if (!*key || (*key)->is_hidden || (*key)->class < CKO_PUBLIC_KEY) {
        return CKR_KEY_HANDLE_INVALID;
    }
    if (!gc_slot_object_is_visible(*key, slot)) {
        return CKR_USER_NOT_LOGGED_IN;
    }
    if ((*key)->class != class) {
        return CKR_KEY_TYPE_INCONSISTENT;
    }
    const bool is_permitted = gc_get_flag(&(*key)->attributes, permission, false);
    return is_permitted ? CKR_OK : CKR_KEY_FUNCTION_NOT_PERMITTED;
}

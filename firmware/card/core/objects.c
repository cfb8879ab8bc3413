/* Finds, saves and removes objects, and keeps keys and their parts in step. */
#include "card/core/objects.h"

#include "card/core/pins.h"
#include "card/core/session.h"
#include "card/store/read.h"
#include "card/store/write.h"

gc_sw gc_object_from(gc_object *object, const gc_record *record, gc_sw status)
{
    return status == GC_SW_OK && !gc_object_read(object, record) ? GC_SW_STORE_DAMAGED : status;
}

static gc_sw load(gc_object *object, const gc_card *card, gc_record_kind kind, uint32_t handle)
{
    gc_record record;
    const gc_sw status = gc_store_get(&record, &card->store, kind, handle);
    return gc_object_from(object, &record, status);
}

static bool is_overridden(const gc_store *store, uint32_t part)
{
    return gc_store_has(store, GC_RECORD_OBJECT, part);
}

bool gc_key_has_parts(const gc_object *key, const gc_store *store)
{
    return (key->has_public_part && !is_overridden(store, key->handle | GC_PUBLIC_PART)) ||
           gc_store_has(store, GC_RECORD_CERTIFICATE, key->handle);
}

gc_object gc_key_part(const gc_object *key, uint32_t which)
{
    gc_object part = {
        .handle = key->handle | which,
        .revision = key->revision,
        .properties = GC_PROPERTY_MODIFIABLE | GC_PROPERTY_COPYABLE | GC_PROPERTY_DESTROYABLE,
        .class = GC_CLASS_CERTIFICATE,
        .label = key->label,
        .id = key->id,
        .point = key->point,
    };
    if (which == GC_PUBLIC_PART) {
        part.class = GC_CLASS_PUBLIC_KEY;
        part.type = key->type;
        part.origin = key->origin;
        part.usage = key->usage;
        part.curve = key->curve;
        part.properties |= (key->usage & GC_USAGE_SIGN ? GC_PROPERTY_VERIFY : 0U) |
                           (key->usage & GC_USAGE_DERIVE ? GC_PROPERTY_DERIVE : 0U);
    }
    return part;
}

static gc_sw load_part(gc_object *part, const gc_card *card, uint32_t handle)
{
    gc_object key;
    uint32_t owner = gc_key_handle_of(handle);
    gc_sw status = load(&key, card, gc_key_kind_for(owner), owner);
    if (status != GC_SW_OK) {
        return status;
    }
    *part = gc_key_part(&key, handle - owner);
    if (part->class == GC_CLASS_PUBLIC_KEY) {
        return key.has_public_part ? GC_SW_OK : GC_SW_KEY_NOT_FOUND;
    }
    gc_record certificate = {0};
    status = gc_store_get(&certificate, &card->store, GC_RECORD_CERTIFICATE, owner);
    part->value = certificate.data;
    part->revision = certificate.sequence > part->revision ? certificate.sequence : part->revision;
    return status;
}

gc_sw gc_object_by_handle(gc_object *object, const gc_card *card, uint32_t handle)
{
    gc_record record;
    if (gc_is_session_handle(handle)) {
        const gc_sw found = gc_session_get(&record, card, handle);
        return gc_object_from(object, &record, found);
    }
    gc_sw status = load(object, card, gc_key_kind_for(handle), handle);
    if (status == GC_SW_OK) {
        return object->remains == GC_WHOLE ? GC_SW_OK : GC_SW_KEY_NOT_FOUND;
    }
    if (status == GC_SW_KEY_NOT_FOUND) {
        status = load(object, card, GC_RECORD_OBJECT, handle);
    }
    return status == GC_SW_KEY_NOT_FOUND && gc_is_part_handle(handle)
               ? load_part(object, card, handle)
               : status;
}

/* The lowest handle above `after` that a record could stand for, or 0. */
static uint32_t next_candidate(const gc_store *store, uint32_t after)
{
    static const struct {
        gc_record_kind kind;
        uint32_t offset;
    } sources[] = {
        {GC_RECORD_KEY, 0},
        {GC_RECORD_OBJECT, 0},
        {GC_RECORD_KEY, GC_PUBLIC_PART},
        {GC_RECORD_CERTIFICATE, GC_CERTIFICATE_PART},
    };
    uint32_t lowest = 0;
    for (size_t i = 0; i < sizeof sources / sizeof *sources; i++) {
        uint32_t offset = sources[i].offset;
        uint32_t id =
            gc_store_id_after(store, sources[i].kind, after > offset ? after - offset : 0);
        if (id != 0 && id + offset > after && (lowest == 0 || id + offset < lowest)) {
            lowest = id + offset;
        }
    }
    return lowest;
}

gc_sw gc_object_after(gc_object *object, const gc_card *card, uint32_t handle)
{
    gc_sw status = GC_SW_KEY_NOT_FOUND;
    while (status == GC_SW_KEY_NOT_FOUND && (handle = next_candidate(&card->store, handle)) != 0) {
        if (gc_key_handle_of(handle) != GC_HANDLE_DEVICE) {
            status = gc_object_by_handle(object, card, handle);
        }
    }
    return status;
}

bool gc_object_is_visible(const gc_object *object, const gc_card *card)
{
    return !(object->properties & GC_PROPERTY_PRIVATE) || object->class == GC_CLASS_PRIVATE_KEY ||
           gc_is_logged_in(card, GC_PIN_USER);
}

gc_sw gc_object_new_handle(uint32_t *handle, gc_card *card, bool in_session)
{
    if (in_session) {
        return gc_session_new_handle(handle, card);
    }
    *handle = gc_next_epoch(card);
    return *handle < GC_HANDLE_FIRST_SESSION ? GC_SW_OK : GC_SW_STORE_FULL;
}

static gc_sw put(gc_card *card, const gc_object *object)
{
    gc_draft draft;
    gc_object_draft(&draft, object, GC_AS_RECORD);
    if (gc_is_session_handle(object->handle)) {
        return gc_session_put(card, object->handle, draft.parts, draft.count);
    }
    bool is_plain = gc_is_plain_key(object) && object->has_public_part;
    gc_record_kind kind =
        object->class == GC_CLASS_PRIVATE_KEY ? gc_key_kind_for(object->handle) : GC_RECORD_OBJECT;
    return gc_store_put_as(&card->store,
                           is_plain ? GC_STORE_FIRST_VERSION : GC_STORE_OBJECTS_VERSION, kind,
                           object->handle, draft.parts, draft.count);
}

/* Has the key stop standing for a part. Remains go with their last part. */
static gc_sw let_go(gc_card *card, uint32_t part)
{
    gc_store *store = &card->store;
    gc_object key;
    gc_sw status = load(&key, card, GC_RECORD_KEY, gc_key_handle_of(part));
    if (status != GC_SW_OK) {
        return status == GC_SW_KEY_NOT_FOUND ? GC_SW_OK : status;
    }
    if (part >= GC_CERTIFICATE_PART) {
        status = gc_store_remove(store, GC_RECORD_CERTIFICATE, key.handle);
    }
    bool changes = part < GC_CERTIFICATE_PART && key.has_public_part;
    key.has_public_part &= !changes;
    if (status == GC_SW_OK && key.remains != GC_WHOLE && !gc_key_has_parts(&key, store)) {
        return gc_store_remove(store, GC_RECORD_KEY, key.handle);
    }
    return changes ? put(card, &key) : status;
}

gc_sw gc_object_save(gc_card *card, const gc_object *object)
{
    size_t room = card->port->buffer_bytes - GC_BUFFER_OVERHEAD_BYTES;
    if (object->value.size > room || gc_description_bound(object) > room) {
        return GC_SW_OBJECT_TOO_LARGE;
    }
    gc_sw status = put(card, object);
    return status == GC_SW_OK && gc_is_part_handle(object->handle) ? let_go(card, object->handle)
                                                                   : status;
}

static gc_sw detach(gc_card *card, uint32_t handle)
{
    gc_object part;
    gc_sw status =
        is_overridden(&card->store, handle) ? GC_SW_KEY_NOT_FOUND : load_part(&part, card, handle);
    if (status == GC_SW_OK) {
        return gc_object_save(card, &part);
    }
    return status == GC_SW_KEY_NOT_FOUND ? GC_SW_OK : status;
}

gc_sw gc_key_detach_parts(gc_card *card, uint32_t handle)
{
    if (gc_is_session_handle(handle)) {
        return GC_SW_OK;
    }
    gc_sw status = detach(card, handle | GC_PUBLIC_PART);
    return status == GC_SW_OK ? detach(card, handle | GC_CERTIFICATE_PART) : status;
}

/* Remains are shorter than the key was, so they fit in a full store. */
static gc_sw remove_private_key(gc_card *card, uint32_t handle)
{
    gc_object key;
    gc_sw status = load(&key, card, GC_RECORD_KEY, handle);
    if (status != GC_SW_OK) {
        return status;
    }
    key.remains = GC_REMAINS_PARTS;
    return gc_key_has_parts(&key, &card->store)
               ? put(card, &key)
               : gc_store_remove(&card->store, GC_RECORD_KEY, handle);
}

gc_sw gc_object_remove(gc_card *card, uint32_t handle)
{
    if (gc_is_session_handle(handle)) {
        gc_session_remove(card, handle);
        return GC_SW_OK;
    }
    if (gc_store_has(&card->store, GC_RECORD_KEY, handle)) {
        return remove_private_key(card, handle);
    }
    /* First the part, lest it show again when the record that overrides it has gone. */
    gc_sw status = gc_is_part_handle(handle) ? let_go(card, handle) : GC_SW_OK;
    return status == GC_SW_OK ? gc_store_remove(&card->store, GC_RECORD_OBJECT, handle) : status;
}

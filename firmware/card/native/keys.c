/* Reads, checks, saves and describes the records of keys. */
#include "card/native/keys.h"

#include "card/core/access.h"
#include "card/core/session.h"
#include "card/store/read.h"
#include "card/store/write.h"
#include "card/wire/text.h"
#include "kernels/numbers/secret.h"

enum {
    MAX_LABEL_OBJECT_BYTES = 3 + GC_MAX_LABEL_BYTES
};

static uint8_t first_byte(gc_bytes value)
{
    return value.size > 0 ? value.data[0] : 0;
}

gc_sw gc_key_from_record(gc_key *key, const gc_record *record)
{
    *key = (gc_key){.handle = record->id, .record = record->data};
    gc_bytes rest = record->data;
    uint32_t tag;
    gc_bytes value;
    while (key->private_key.data == NULL) {
        key->public_part = (gc_bytes){record->data.data, record->data.size - rest.size};
        if (!gc_tlv_next(&rest, &tag, &value)) {
            return GC_SW_STORE_DAMAGED;
        }
        switch (tag) {
        case GC_TAG_LABEL:
            key->label = value;
            break;
        case GC_TAG_ID:
            key->id = value;
            key->fixed_part = rest;
            break;
        case GC_TAG_USAGE:
            key->usage = first_byte(value);
            break;
        case GC_TAG_FLAGS:
            key->flags = first_byte(value);
            break;
        case GC_TAG_CURVE:
            key->curve.id = first_byte(value);
            break;
        case GC_TAG_DOMAIN:
            key->curve.domain = value;
            break;
        case GC_TAG_PRIVATE_KEY:
            key->private_key = value;
            break;
        default:
            break;
        }
    }
    return GC_SW_OK;
}

gc_sw gc_key_by_handle(gc_key *key, const gc_card *card, uint32_t handle)
{
    gc_record record;
    gc_sw status = gc_is_session_handle(handle)
                       ? gc_session_get(&record, card, handle)
                       : gc_store_get(&record, &card->store, gc_record_kind_for(handle), handle);
    return status == GC_SW_OK ? gc_key_from_record(key, &record) : status;
}

gc_sw gc_key_by_label(gc_key *key, const gc_card *card, gc_bytes label)
{
    uint8_t object[MAX_LABEL_OBJECT_BYTES];
    gc_writer writer = {object, 0, sizeof object, false};
    gc_write_tlv(&writer, GC_TAG_LABEL, label);
    if (writer.overflowed) {
        return GC_SW_KEY_NOT_FOUND;
    }
    gc_record record;
    gc_sw status =
        gc_store_find(&record, &card->store, GC_RECORD_KEY, (gc_bytes){object, writer.size});
    return status == GC_SW_OK ? gc_key_from_record(key, &record) : status;
}

gc_sw gc_key_of_command(gc_key *key, const gc_card *card, const gc_command *command)
{
    uint32_t handle = 0;
    if (!gc_tlv_number(&handle, command->data, GC_TAG_HANDLE) || handle == 0) {
        return GC_SW_BAD_DATA;
    }
    return gc_key_by_handle(key, card, handle);
}

gc_sw gc_key_check_names(const gc_card *card, uint32_t handle, gc_bytes label, gc_bytes id)
{
    if (label.size == 0 || label.size > GC_MAX_LABEL_BYTES || !gc_is_text(label)) {
        return GC_SW_BAD_LABEL;
    }
    if (id.size > GC_MAX_ID_BYTES) {
        return GC_SW_BAD_ID;
    }
    if (gc_is_session_handle(handle) || handle == GC_HANDLE_DEVICE) {
        return GC_SW_OK;
    }
    gc_key namesake;
    gc_sw status = gc_key_by_label(&namesake, card, label);
    if (status == GC_SW_OK) {
        return namesake.handle == handle ? GC_SW_OK : GC_SW_LABEL_EXISTS;
    }
    return status == GC_SW_KEY_NOT_FOUND ? GC_SW_OK : status;
}

gc_sw gc_key_check_owner(const gc_card *card, uint32_t handle)
{
    return handle == GC_HANDLE_DEVICE ? gc_require_issuer(card) : gc_require_user(card);
}

gc_sw gc_key_save(gc_card *card, uint32_t handle, const gc_bytes *parts, size_t count,
                  gc_writer *response)
{
    if (response->overflowed) {
        return GC_SW_WRONG_LENGTH;
    }
    gc_sw status =
        gc_is_session_handle(handle)
            ? gc_session_put(card, handle, parts, count)
            : gc_store_put(&card->store, gc_record_kind_for(handle), handle, parts, count);
    gc_wipe(response->data, response->size);
    response->size = 0;

    gc_key key;
    if (status == GC_SW_OK) {
        status = gc_key_by_handle(&key, card, handle);
    }
    return status == GC_SW_OK ? gc_key_describe(response, card, &key) : status;
}

gc_sw gc_key_remove(gc_card *card, uint32_t handle)
{
    if (gc_is_session_handle(handle)) {
        gc_session_remove(card, handle);
        return GC_SW_OK;
    }
    /* The key decides: after a cut, recovery removes the certificate. */
    gc_sw status = gc_store_remove(&card->store, gc_record_kind_for(handle), handle);
    return status == GC_SW_OK ? gc_store_remove(&card->store, GC_RECORD_CERTIFICATE, handle)
                              : status;
}

gc_sw gc_key_describe(gc_writer *writer, const gc_card *card, const gc_key *key)
{
    gc_record certificate = {0};
    gc_sw status = gc_store_get(&certificate, &card->store, GC_RECORD_CERTIFICATE, key->handle);
    size_t start = writer->size;
    gc_write_number(writer, GC_TAG_HANDLE, key->handle, 4);
    gc_write_bytes(writer, key->public_part);
    gc_write_number(writer, GC_TAG_CERTIFICATE_SIZE, (uint32_t)certificate.data.size, 2);
    gc_write_enclose(writer, GC_TAG_KEY, start);
    return status == GC_SW_KEY_NOT_FOUND ? GC_SW_OK : status;
}

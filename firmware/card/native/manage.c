/* Finding, listing, renaming and deleting keys, and their certificates. */
#include "card/native/manage.h"

#include "card/core/session.h"
#include "card/native/keys.h"
#include "card/store/read.h"
#include "card/store/write.h"

gc_sw gc_get_key(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_bytes label = gc_tlv_find(command->data, GC_TAG_LABEL);
    if (label.data != NULL && gc_tlv_find(command->data, GC_TAG_HANDLE).data != NULL) {
        return GC_SW_BAD_DATA;
    }
    gc_key key;
    gc_sw status = label.data != NULL ? gc_key_by_label(&key, card, label)
                                      : gc_key_of_command(&key, card, command);
    return status == GC_SW_OK ? gc_key_describe(response, card, &key) : status;
}

/* A description is at most this much longer than the public part of its record. */
enum {
    DESCRIPTION_OVERHEAD = 14
};

gc_sw gc_list_keys(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_key key = {.handle = 0};
    if (!gc_tlv_number(&key.handle, command->data, GC_TAG_HANDLE)) {
        return GC_SW_BAD_DATA;
    }
    gc_sw status = GC_SW_OK;
    while (status == GC_SW_OK && !gc_is_session_handle(key.handle)) {
        gc_record record;
        status = gc_store_next(&record, &card->store, GC_RECORD_KEY, key.handle + 1);
        if (status == GC_SW_OK) {
            status = gc_key_from_record(&key, &record);
        }
        if (status != GC_SW_OK ||
            key.public_part.size + DESCRIPTION_OVERHEAD > response->capacity - response->size) {
            break;
        }
        status = gc_key_describe(response, card, &key);
    }
    return status == GC_SW_KEY_NOT_FOUND ? GC_SW_OK : status;
}

static gc_bytes given_or(gc_bytes given, gc_bytes otherwise)
{
    return given.data != NULL ? given : otherwise;
}

gc_sw gc_update_key(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_key key;
    gc_sw status = gc_key_of_command(&key, card, command);
    if (status != GC_SW_OK) {
        return status;
    }
    if (key.handle == GC_HANDLE_DEVICE) {
        return GC_SW_WRONG_USAGE;
    }
    gc_bytes label = given_or(gc_tlv_find(command->data, GC_TAG_LABEL), key.label);
    gc_bytes id = given_or(gc_tlv_find(command->data, GC_TAG_ID), key.id);
    status = gc_key_check_names(card, key.handle, label, id);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_write_tlv(response, GC_TAG_LABEL, label);
    gc_write_tlv(response, GC_TAG_ID, id);
    const gc_bytes parts[] = {{response->data, response->size}, key.fixed_part};
    return gc_key_save(card, key.handle, parts, 2, response);
}

/* The command's key, if the logins allow it to be changed. */
static gc_sw find_own_key(gc_key *key, const gc_card *card, const gc_command *command)
{
    uint32_t handle = 0;
    gc_sw status = gc_tlv_number(&handle, command->data, GC_TAG_HANDLE)
                       ? gc_key_check_owner(card, handle)
                       : GC_SW_BAD_DATA;
    return status == GC_SW_OK ? gc_key_of_command(key, card, command) : status;
}

gc_sw gc_delete_key(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)response;
    gc_key key;
    gc_sw status = find_own_key(&key, card, command);
    return status == GC_SW_OK ? gc_key_remove(card, key.handle) : status;
}

gc_sw gc_put_certificate(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)response;
    gc_key key;
    gc_bytes certificate = gc_tlv_find(command->data, GC_TAG_CERTIFICATE);
    gc_sw status = find_own_key(&key, card, command);
    if (status != GC_SW_OK) {
        return status;
    }
    if (certificate.data == NULL) {
        return GC_SW_BAD_DATA;
    }
    if (gc_is_session_handle(key.handle)) {
        return GC_SW_WRONG_USAGE;
    }
    if (certificate.size > card->port->buffer_bytes - GC_BUFFER_OVERHEAD_BYTES) {
        return GC_SW_CERTIFICATE_TOO_LARGE;
    }
    if (certificate.size == 0) {
        return gc_store_remove(&card->store, GC_RECORD_CERTIFICATE, key.handle);
    }
    return gc_store_put(&card->store, GC_RECORD_CERTIFICATE, key.handle, &certificate, 1);
}

gc_sw gc_get_certificate(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_key key;
    gc_sw status = gc_key_of_command(&key, card, command);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_record certificate = {0};
    status = gc_store_get(&certificate, &card->store, GC_RECORD_CERTIFICATE, key.handle);
    gc_write_bytes(response, certificate.data);
    return status == GC_SW_KEY_NOT_FOUND ? GC_SW_NO_CERTIFICATE : status;
}

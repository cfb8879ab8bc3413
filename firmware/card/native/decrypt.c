/* Finds a key, checks its usage, and decrypts with it. */
#include "card/native/decrypt.h"

#include "card/core/ntru.h"
#include "card/native/keys.h"

gc_sw gc_decrypt(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_bytes ciphertext = gc_tlv_find(command->data, GC_TAG_INPUT);
    gc_object key;
    gc_sw status =
        ciphertext.data != NULL ? gc_key_of_command(&key, card, command) : GC_SW_BAD_DATA;
    if (status == GC_SW_OK) {
        bool is_allowed = key.type == GC_TYPE_NTRU && (key.usage & GC_USAGE_DECRYPT) &&
                          (key.properties & GC_PROPERTY_DECRYPT);
        status = is_allowed ? gc_key_spend_login(card, &key) : GC_SW_WRONG_USAGE;
    }
    return status == GC_SW_OK ? gc_ntru_key_decrypt(response, &key, ciphertext) : status;
}

/* Writes a statement about a key, and signs it with the device's. */
#include "card/native/attestation.h"

#include "card/core/curves.h"
#include "card/core/keys.h"
#include "card/core/pairs.h"
#include "card/core/records.h"
#include "card/native/keys.h"

enum {
    STATEMENT_DIGEST_BYTES = 32
};

static void write_statement(gc_writer *writer, const gc_card *card, const gc_object *key,
                            gc_bytes challenge)
{
    gc_write_number(writer, GC_TAG_VERSION, GC_STATEMENT_VERSION, 1);
    gc_write_tlv(writer, GC_TAG_SERIAL, (gc_bytes){card->settings.serial, GC_SERIAL_BYTES});
    gc_write_tlv(writer, GC_TAG_CHALLENGE, challenge);
    size_t start = writer->size;
    gc_write_number(writer, GC_TAG_HANDLE, key->handle, 4);
    gc_object_write(writer, key, GC_AS_PUBLIC_KEY);
    gc_write_enclose(writer, GC_TAG_KEY, start);
    gc_write_enclose(writer, GC_TAG_STATEMENT, 0);
}

/* Signs all that the writer holds, and appends the signature. */
static gc_sw sign_statement(gc_writer *writer, const gc_card *card)
{
    gc_object device;
    const gc_curve *curve;
    gc_sw status = gc_key_by_handle(&device, card, GC_HANDLE_DEVICE);
    if (status == GC_SW_OK) {
        status = gc_curve_prepare(&curve, card, device.curve);
    }
    if (status != GC_SW_OK) {
        return status == GC_SW_KEY_NOT_FOUND ? GC_SW_NO_DEVICE_KEY : status;
    }
    uint8_t digest[STATEMENT_DIGEST_BYTES];
    gc_digest_of(digest, GC_SHA256, (gc_bytes){writer->data, writer->size});
    gc_write_header(writer, GC_TAG_SIGNATURE, 2 * curve->scalar_size);
    gc_signing request = {.digest = {digest, sizeof digest}, .hash = GC_SHA256};
    return gc_sign_on_curve(writer, card, &device, &request, &gc_ecdsa_signer);
}

gc_sw gc_attest(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_bytes challenge = gc_tlv_find(command->data, GC_TAG_CHALLENGE);
    if (challenge.size > GC_MAX_CHALLENGE_BYTES) {
        return GC_SW_BAD_DATA;
    }
    gc_object key;
    gc_sw status = gc_key_of_command(&key, card, command);
    if (status != GC_SW_OK) {
        return status;
    }
    write_statement(response, card, &key, challenge);
    return sign_statement(response, card);
}

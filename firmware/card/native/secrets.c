/* Checks a secret key's uses, and has kernels/symmetric/keyed.h do the work. */
#include "card/native/secrets.h"

#include "card/core/entropy.h"
#include "card/core/objects.h"
#include "card/core/rehearsal.h"
#include "card/native/object_access.h"
#include "card/native/sboxes.h"
#include "card/native/trusted_keys.h"
#include "kernels/numbers/secret.h"

enum {
    INVERSE_USES = GC_PROPERTY_DECRYPT | GC_PROPERTY_VERIFY | GC_PROPERTY_UNWRAP,
};

static bool has_mode(uint32_t mode)
{
#ifndef GC_WITH_DSTU
    if (gc_mode_is_gost(mode)) {
        return false;
    }
#endif
    return mode >= GC_MODE_ECB && mode <= GC_MODE_CTR;
}

static uint32_t use_for(const gc_keyed_setting *setting)
{
    if (gc_mode_wraps(setting->mode)) {
        return setting->inverse ? GC_PROPERTY_UNWRAP : GC_PROPERTY_WRAP;
    }
    if (gc_mode_is_mac(setting->mode)) {
        return setting->inverse ? GC_PROPERTY_VERIFY : GC_PROPERTY_SIGN;
    }
    return setting->inverse ? GC_PROPERTY_DECRYPT : GC_PROPERTY_ENCRYPT;
}

static bool read_setting(gc_keyed_setting *setting, const gc_command *command, uint32_t use)
{
    uint32_t mode = 0, hash = 0;
    bool valid = gc_tlv_number(&mode, command->data, GC_TAG_MODE) &&
                 gc_tlv_number(&hash, command->data, GC_TAG_HASH);
    *setting =
        (gc_keyed_setting){mode, use & INVERSE_USES, hash, gc_tlv_find(command->data, GC_TAG_IV),
                           gc_tlv_find(command->data, GC_TAG_SBOX)};
    const bool derives = use == GC_PROPERTY_DERIVE && (mode == GC_MODE_ECB || mode == GC_MODE_CBC);
    return valid && has_mode(mode) && (derives || use == use_for(setting));
}

/* The secret that this tag names, if it may serve in this setting, which gets its S-box. */
static gc_sw find_secret(gc_object *key, const gc_card *card, const gc_command *command,
                         uint8_t tag, uint32_t use, gc_keyed_setting *setting)
{
    gc_sw status = gc_object_of_command(key, card, command, tag);
    if (status != GC_SW_OK) {
        return status;
    }
    uint8_t type = setting->mode == GC_MODE_HMAC    ? GC_TYPE_GENERIC_SECRET
                   : gc_mode_is_gost(setting->mode) ? GC_TYPE_GOST28147
                                                    : GC_TYPE_AES;
    bool fits = key->class == GC_CLASS_SECRET_KEY && key->type == type && (key->properties & use);
    if (!fits) {
        return GC_SW_WRONG_USAGE;
    }
    const gc_bytes sbox = gc_sbox_of_secret(key);
    setting->sbox = setting->sbox.size > 0 && type == GC_TYPE_GOST28147 ? setting->sbox : sbox;
    return gc_is_readable(key) || gc_bytes_equal_var(setting->sbox, sbox)
               ? gc_check_cipher(card, key, setting)
               : GC_SW_OTHER_SBOX;
}

static gc_sw write_wrapping(gc_writer *writer, gc_bytes key, gc_bytes input,
                            const gc_keyed_setting *setting)
{
    size_t start = writer->size;
    uint8_t *out = gc_write_space(
        writer, setting->inverse ? input.size : gc_wrapped_size(setting->mode, input.size));
    if (out == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    size_t size = gc_keyed_wrap(out, key, input, setting);
    writer->size = start + size;
    if (size == 0) {
        return setting->inverse ? GC_SW_NOT_AUTHENTIC : GC_SW_BAD_SECRET;
    }
    return GC_SW_OK;
}

static gc_sw unwrap(gc_writer *room, const gc_card *card, const gc_command *command,
                    const gc_object *secret)
{
    gc_keyed_setting setting;
    gc_object key;
    gc_sw status =
        read_setting(&setting, command, GC_PROPERTY_UNWRAP)
            ? find_secret(&key, card, command, GC_TAG_WRAPPING_HANDLE, GC_PROPERTY_UNWRAP, &setting)
            : GC_SW_BAD_DATA;
    if (status == GC_SW_OK) {
        status = gc_check_unwrapped_secret(card, &key, secret);
    }
    status = status == GC_SW_OK ? gc_reach_key(card) : status;
    return status == GC_SW_OK ? write_wrapping(room, key.value, secret->value, &setting) : status;
}

gc_sw gc_secret_prepare(gc_object *secret, const gc_card *card, const gc_command *command,
                        gc_writer *room)
{
    const bool is_wrapped = gc_tlv_find(command->data, GC_TAG_WRAPPING_HANDLE).data != NULL;
    uint32_t size = 0;
    gc_sw status =
        gc_tlv_number(&size, command->data, GC_TAG_VALUE_SIZE) ? GC_SW_OK : GC_SW_BAD_DATA;
    if (status == GC_SW_OK && secret->type == GC_TYPE_GOST28147 && !is_wrapped) {
        status = gc_bind_sbox(secret, command->data);
    }
    if (status == GC_SW_OK && secret->value.data == NULL) {
        uint8_t *value = size <= GC_MAX_SECRET_BYTES ? gc_write_space(room, size) : NULL;
        status = value != NULL ? gc_random(card, value, size) : GC_SW_BAD_SECRET;
        secret->value = (gc_bytes){value, size};
        secret->origin = GC_ORIGIN_GENERATED;
    } else if (status == GC_SW_OK && is_wrapped) {
        status = unwrap(room, card, command, secret);
        secret->value = (gc_bytes){room->data, room->size};
    }
    if (status != GC_SW_OK) {
        return status;
    }
    bool is_gost = secret->type == GC_TYPE_GOST28147 && has_mode(GC_MODE_GOST_ECB);
    if (!is_gost && secret->type != GC_TYPE_AES && secret->type != GC_TYPE_GENERIC_SECRET) {
        return GC_SW_UNKNOWN_KEY_TYPE;
    }
    size_t actual = secret->value.size;
    bool fits = secret->type == GC_TYPE_AES ? actual == 16 || actual == 24 || actual == 32
                : is_gost                   ? actual == GC_GOST_KEY_BYTES
                                            : actual > 0 && actual <= GC_MAX_SECRET_BYTES;
    return fits && (size == 0 || size == actual) ? GC_SW_OK : GC_SW_BAD_SECRET;
}

gc_sw gc_wrap_secret(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_keyed_setting setting;
    gc_object secret, key = {.value = gc_tlv_find(command->data, GC_TAG_WRAPPING_KEY)};
    gc_sw status = read_setting(&setting, command, GC_PROPERTY_WRAP)
                       ? gc_object_of_command(&secret, card, command, GC_TAG_HANDLE)
                       : GC_SW_BAD_DATA;
    if (status == GC_SW_OK && key.value.data == NULL) {
        status =
            find_secret(&key, card, command, GC_TAG_WRAPPING_HANDLE, GC_PROPERTY_WRAP, &setting);
    }
    if (status == GC_SW_OK) {
        status = gc_check_wrapping(card, &key, &secret);
    }
    status = status == GC_SW_OK ? gc_reach_key(card) : status;
    return status == GC_SW_OK ? write_wrapping(response, key.value, secret.value, &setting)
                              : status;
}

/* Work goes on only while its key is there to be seen. */
static gc_sw resume(const gc_card *card)
{
    gc_object key;
    bool is_open = card->keyed.mode != 0 &&
                   gc_object_by_handle(&key, card, card->keyed_handle) == GC_SW_OK &&
                   gc_object_is_visible(&key, card);
    return is_open ? gc_reach_key(card) : GC_SW_OUT_OF_ORDER;
}

static gc_sw proceed(gc_keyed *work, const gc_command *command, bool more, gc_writer *response)
{
    gc_bytes input = gc_tlv_find(command->data, GC_TAG_INPUT);
    uint8_t *out = gc_write_space(response, gc_mode_is_mac(work->mode) ? 0 : input.size);
    if (out == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    if (!gc_keyed_associate(work, gc_tlv_find(command->data, GC_TAG_ASSOCIATED)) ||
        !gc_keyed_update(work, out, input)) {
        return GC_SW_BAD_DATA;
    }
    if (more) {
        return GC_SW_OK;
    }
    if (work->inverse) {
        return gc_keyed_check(work, gc_tlv_find(command->data, GC_TAG_MAC)) ? GC_SW_OK
                                                                            : GC_SW_NOT_AUTHENTIC;
    }
    uint8_t mac[GC_MAX_DIGEST_BYTES];
    gc_write_bytes(response, (gc_bytes){mac, gc_keyed_finish(mac, work)});
    return GC_SW_OK;
}

static gc_sw use(gc_card *card, const gc_command *command, gc_writer *response)
{
    uint32_t options = 0, wanted = 0;
    if (!gc_tlv_number(&options, command->data, GC_TAG_OPTIONS) ||
        (options & ~(uint32_t)GC_OPTION_MORE) ||
        !gc_tlv_number(&wanted, command->data, GC_TAG_USE)) {
        return GC_SW_BAD_DATA;
    }
    if (gc_tlv_find(command->data, GC_TAG_HANDLE).data == NULL) {
        gc_sw status = resume(card);
        return status == GC_SW_OK ? proceed(&card->keyed, command, options != 0, response) : status;
    }
    gc_keyed_setting setting;
    gc_object key;
    gc_wipe(&card->keyed, sizeof card->keyed);
    gc_sw status = read_setting(&setting, command, wanted)
                       ? find_secret(&key, card, command, GC_TAG_HANDLE, wanted, &setting)
                       : GC_SW_BAD_DATA;
    status = status == GC_SW_OK ? gc_reach_key(card) : status;
    if (status != GC_SW_OK) {
        return status;
    }
    if (gc_mode_wraps(setting.mode)) {
        status =
            write_wrapping(response, key.value, gc_tlv_find(command->data, GC_TAG_INPUT), &setting);
        return status == GC_SW_OK && setting.inverse
                   ? gc_check_unwrapped_value(card, &key,
                                              (gc_bytes){response->data, response->size})
                   : status;
    }
    card->keyed_handle = key.handle;
    return gc_keyed_start(&card->keyed, key.value, &setting)
               ? proceed(&card->keyed, command, options != 0, response)
               : GC_SW_BAD_DATA;
}

gc_sw gc_use_secret(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_sw status = use(card, command, response);
    if (status != GC_SW_OK && status != GC_SW_KEY_BARRED) {
        gc_wipe(&card->keyed, sizeof card->keyed);
    }
    return status;
}

/* Takes in and removes the secure channel's static keys. */
#include "card/native/channel_keys.h"

#include "card/core/access.h"
#include "card/core/settings.h"
#include "kernels/numbers/secret.h"

enum {
    KEY_TYPE_AES = 0x88,
    MAX_KEY_VERSION = 0x7F,
};

/* Takes one key of PUT KEY off `rest`, and appends its check value to the response. */
static bool read_key(uint8_t key[GC_SCP03_KEY_BYTES], gc_bytes *rest, const gc_aes *dek,
                     gc_writer *response)
{
    uint32_t type;
    gc_bytes value;
    if (!gc_tlv_next(rest, &type, &value) || type != KEY_TYPE_AES ||
        rest->size < 1 + GC_KEY_CHECK_BYTES || rest->data[0] != GC_KEY_CHECK_BYTES) {
        return false;
    }
    /* GlobalPlatform puts the key's length first, and allows it to be left out. */
    if (value.size == 1 + GC_SCP03_KEY_BYTES && value.data[0] == GC_SCP03_KEY_BYTES) {
        value = (gc_bytes){value.data + 1, GC_SCP03_KEY_BYTES};
    }
    if (value.size != GC_SCP03_KEY_BYTES) {
        return false;
    }
    gc_move(key, value.data, value.size);
    if (dek != NULL) {
        gc_aes_decrypt(key, dek, key);
    }
    uint8_t check[GC_KEY_CHECK_BYTES];
    gc_key_check_value(check, (gc_bytes){key, GC_SCP03_KEY_BYTES});
    gc_write_bytes(response, (gc_bytes){check, sizeof check});
    bool matches = gc_equal(check, rest->data + 1, sizeof check);
    *rest = (gc_bytes){rest->data + 1 + sizeof check, rest->size - 1 - sizeof check};
    return matches;
}

static bool read_keys(gc_settings *settings, const gc_card *card, const gc_command *command,
                      gc_writer *response)
{
    gc_bytes rest = command->data;
    if (rest.size == 0 || rest.data[0] == 0 || rest.data[0] > MAX_KEY_VERSION) {
        return false;
    }
    settings->channel_version = rest.data[0];
    gc_write_bytes(response, (gc_bytes){rest.data, 1});
    rest = (gc_bytes){rest.data + 1, rest.size - 1};

    gc_aes aes;
    gc_aes_init(&aes, card->channel.dek, sizeof card->channel.dek);
    const gc_aes *dek = command->secure ? &aes : NULL;
    gc_scp03_keys *keys = &settings->channel_keys;
    bool valid = read_key(keys->enc, &rest, dek, response) &&
                 read_key(keys->mac, &rest, dek, response) &&
                 read_key(keys->dek, &rest, dek, response) && rest.size == 0;
    gc_wipe(&aes, sizeof aes);
    return valid;
}

gc_sw gc_put_channel_keys(gc_card *card, const gc_command *command, gc_writer *response)
{
    uint8_t current = card->settings.channel_version;
    if (command->p2 != GC_P2_CHANNEL_KEYS) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (command->p1 != 0 && command->p1 != current) {
        return GC_SW_NO_CHANNEL_KEYS;
    }
    if (current != 0 && !command->secure) {
        return GC_SW_CHANNEL_NEEDED;
    }
    gc_sw status = current == 0 ? gc_require_issuer(card) : GC_SW_OK;
    if (status != GC_SW_OK) {
        return status;
    }
    gc_settings settings = card->settings;
    settings.channel_epoch = gc_next_epoch(card);
    if (!read_keys(&settings, card, command, response)) {
        gc_wipe(&settings, sizeof settings);
        return GC_SW_BAD_DATA;
    }
    return gc_save_settings(card, &settings);
}

gc_sw gc_delete_channel_keys(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)command;
    (void)response;
    gc_settings settings = card->settings;
    gc_wipe(&settings.channel_keys, sizeof settings.channel_keys);
    settings.channel_epoch = 0;
    settings.channel_version = 0;
    settings.channel_required = 0;
    return gc_save_settings(card, &settings);
}

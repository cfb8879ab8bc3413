/* The card's end of SCP03: the handshake, and the static keys. apdu.c wraps the messages. */
#include "card/native.h"
#include "kernels/secret.h"

enum {
    SCP03 = 0x03,
    RANDOM_CHALLENGE_WITH_RESPONSE_PROTECTION = 0x60,
    KEY_TYPE_AES = 0x88,
    MAX_KEY_VERSION = 0x7F,
};

void gc_channel_close(gc_card *card)
{
    if (card->channel.state == GC_CHANNEL_CLOSED) {
        return;
    }
    gc_wipe(&card->channel, sizeof card->channel);
    gc_forget_piv(card);
    if (card->user.secure) {
        gc_log_out(card, GC_PIN_USER);
    }
    if (card->admin.secure) {
        gc_log_out(card, GC_PIN_ADMIN);
    }
}

gc_sw gc_initialize_update(gc_card *card, const gc_command *command, gc_writer *response)
{
    const gc_settings *settings = &card->settings;
    gc_channel *channel = &card->channel;
    if (command->p2 != 0) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (command->data.size != GC_SCP03_CHALLENGE_BYTES) {
        return GC_SW_WRONG_LENGTH;
    }
    if (settings->channel_version == 0 ||
        (command->p1 != 0 && command->p1 != settings->channel_version)) {
        return GC_SW_NO_CHANNEL_KEYS;
    }
    uint8_t challenge[GC_SCP03_CHALLENGE_BYTES];
    gc_sw status = gc_random(card, challenge, sizeof challenge);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_scp03_start(&channel->session, &settings->channel_keys, command->data.data, challenge);
    gc_move(channel->dek, settings->channel_keys.dek, sizeof channel->dek);
    channel->state = GC_CHANNEL_HANDSHAKE;

    const uint8_t zeros[GC_SCP03_DIVERSIFICATION_BYTES - GC_SERIAL_BYTES] = {0};
    const uint8_t key_information[] = {settings->channel_version, SCP03,
                                       RANDOM_CHALLENGE_WITH_RESPONSE_PROTECTION};
    gc_write_bytes(response, (gc_bytes){zeros, sizeof zeros});
    gc_write_bytes(response, (gc_bytes){settings->serial, GC_SERIAL_BYTES});
    gc_write_bytes(response, (gc_bytes){key_information, sizeof key_information});
    gc_write_bytes(response, (gc_bytes){challenge, sizeof challenge});
    gc_write_bytes(response, (gc_bytes){channel->session.card_cryptogram, GC_SCP03_MAC_BYTES});
    return GC_SW_OK;
}

static gc_sw check_host(gc_channel *channel, const uint8_t header[4], gc_bytes data)
{
    if (channel->state != GC_CHANNEL_HANDSHAKE) {
        return GC_SW_OUT_OF_ORDER;
    }
    if (header[2] != GC_P1_CHANNEL_LEVEL || header[3] != 0) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (data.size != (size_t)2 * GC_SCP03_MAC_BYTES) {
        return GC_SW_WRONG_LENGTH;
    }
    bool authentic = gc_scp03_check_command(&channel->session, header, data) &&
                     gc_equal(data.data, channel->session.host_cryptogram, GC_SCP03_MAC_BYTES);
    return authentic ? GC_SW_OK : GC_SW_WRONG_CHANNEL_KEYS;
}

gc_sw gc_channel_authenticate(gc_card *card, const uint8_t header[4], gc_bytes data)
{
    gc_sw status = check_host(&card->channel, header, data);
    if (status == GC_SW_OK) {
        card->channel.state = GC_CHANNEL_OPEN;
    } else {
        gc_channel_close(card);
    }
    return status;
}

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

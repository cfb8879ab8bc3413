/* The card's end of SCP03's handshake. card/exchange.c wraps the messages. */
#include "card/core/channel.h"

#include "card/core/entropy.h"
#include "card/core/pins.h"
#include "card/core/rehearsal.h"
#include "card/store/write.h"
#include "kernels/numbers/secret.h"

enum {
    SCP03 = 0x03,
    RANDOM_CHALLENGE_WITH_RESPONSE_PROTECTION = 0x60,
};

void gc_channel_close(gc_card *card)
{
    if (card->channel.state == GC_CHANNEL_CLOSED) {
        return;
    }
    gc_forget_piv(card);
    gc_wipe(&card->channel, sizeof card->channel);
    gc_forget_piv(card); /* again, in case of a fault */
    if (card->user.secure) {
        gc_log_out(card, GC_PIN_USER);
    }
    if (card->admin.secure) {
        gc_log_out(card, GC_PIN_ADMIN);
    }
}

/* A fault could have left keys that anyone can guess. */
__attribute__((noinline)) static bool is_derived(const gc_card *card, const gc_command *command,
                                                 const uint8_t *challenge)
{
    gc_scp03 again;
    gc_scp03_start(&again, &card->settings.channel_keys, command->data.data, challenge);
    const bool same = gc_equal(&again, &card->channel.session, sizeof again);
    gc_wipe(&again, sizeof again);
    return same;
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
    gc_sw status =
        gc_is_rehearsing(card) ? GC_SW_REHEARSED : gc_random(card, challenge, sizeof challenge);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_scp03_start(&channel->session, &settings->channel_keys, command->data.data, challenge);
    if (GC_RUNS > 1 && !is_derived(card, command, challenge)) {
        gc_wipe(channel, sizeof *channel);
        return GC_SW_FAULT;
    }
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

    /* The rehearsal wrote none of this, and a fault in a length would send the keys that follow. */
    const size_t size = GC_SCP03_DIVERSIFICATION_BYTES + sizeof key_information + sizeof challenge +
                        GC_SCP03_MAC_BYTES;
    return GC_RUNS > 1 && response->size != size ? GC_SW_FAULT : GC_SW_OK;
}

__attribute__((noinline)) static gc_sw check_host(gc_channel *channel, const uint8_t header[4],
                                                  gc_bytes data)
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

__attribute__((noinline)) static gc_sw open_for(gc_channel *channel, const uint8_t header[4],
                                                gc_bytes data)
{
    const gc_sw status = check_host(channel, header, data);
    channel->state = status == GC_SW_OK ? GC_CHANNEL_OPEN : GC_CHANNEL_HANDSHAKE;
    return status;
}

/* The proof is checked on a copy first, so that no single fault opens the channel. */
gc_sw gc_channel_authenticate(gc_card *card, const uint8_t header[4], gc_bytes data)
{
    gc_channel copy = card->channel;
    gc_sw status = check_host(&copy, header, data);
    gc_wipe(&copy, sizeof copy);
    if (status == GC_SW_OK) {
        status = open_for(&card->channel, header, data);
    }
    if (status != GC_SW_OK) {
        gc_channel_close(card);
    }
    return status;
}

bool gc_channel_would_take(const gc_card *card, const uint8_t header[4], gc_bytes data)
{
    gc_scp03 copy = card->channel.session;
    const bool authentic =
        card->channel.state == GC_CHANNEL_OPEN && gc_scp03_check_command(&copy, header, data);
    gc_wipe(&copy, sizeof copy);
    return authentic;
}

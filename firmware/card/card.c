/* Power, mounting and recovery, and the services that need only the port. */
#include "card/keys.h"
#include "kernels/secret.h"

/* T=1; then, as compact TLV, the card's capabilities (selection by name, chaining and extended
 * lengths) and its issuer's data. */
const uint8_t gc_card_atr[GC_ATR_BYTES] = {
    0x3B, 0x8F, 0x81, 0x31, 0xFE, 0x45, 0x80, 0x73, 0xC0, 0x01, 0xC0,
    0x59, 'g',  'a',  'u',  's',  's',  'c',  'a',  'r',  'd',  0x48,
};

void gc_card_power_up(gc_card *card, const gc_port *port)
{
    gc_wipe(card, sizeof *card);
    card->port = port;
}

void gc_card_power_down(gc_card *card)
{
    gc_wipe(card->port->buffer, card->port->buffer_bytes);
    gc_wipe(card->port->session_memory, card->session_size);
    gc_wipe(card, sizeof *card);
}

void gc_forget_piv(gc_card *card)
{
#ifdef GC_WITH_PIV
    gc_wipe(&card->piv, sizeof card->piv);
#else
    (void)card;
#endif
}

static bool is_same_card(const gc_settings *a, const gc_settings *b)
{
    return gc_equal(a->serial, b->serial, GC_SERIAL_BYTES);
}

static void adopt_settings(gc_card *card, const gc_settings *settings)
{
    if (!is_same_card(settings, &card->settings) || settings->epoch != card->settings.epoch) {
        gc_log_out(card, GC_PIN_USER);
        gc_log_out(card, GC_PIN_ADMIN);
        gc_forget_piv(card);
    }
    card->settings = *settings;
    gc_end_stale_logins(card);
}

gc_store_status gc_card_mount(gc_card *card)
{
    card->recovered = false;
    gc_store_status status = gc_store_mount(&card->store, card->port);
    if (status != GC_STORE_OK) {
        return status;
    }
    gc_record record;
    if (gc_store_get(&record, &card->store, GC_RECORD_CARD, 0) != GC_SW_OK ||
        record.data.size != sizeof card->settings ||
        record.data.data[offsetof(gc_settings, label_size)] > GC_MAX_TOKEN_LABEL_BYTES) {
        card->store.mounted = false;
        return card->store.count == 0 && card->store.used == GC_MIN_BLOCKS ? GC_STORE_BLANK
                                                                           : GC_STORE_DAMAGED;
    }
    const gc_settings *settings = (const void *)record.data.data;
    if (!is_same_card(settings, &card->settings) ||
        settings->channel_epoch != card->settings.channel_epoch) {
        gc_channel_close(card);
    }
    adopt_settings(card, settings);
    return GC_STORE_OK;
}

gc_sw gc_save_settings(gc_card *card, gc_settings *settings)
{
    gc_bytes data = {(const uint8_t *)settings, sizeof *settings};
    gc_sw status = gc_store_put(&card->store, GC_RECORD_CARD, 0, &data, 1);
    if (status == GC_SW_OK) {
        adopt_settings(card, settings);
    }
    gc_wipe(settings, sizeof *settings);
    return status;
}

gc_sw gc_card_manufacture(gc_card *card)
{
    gc_settings settings = {0};
    gc_sw status = gc_random(card, settings.serial, sizeof settings.serial);
    GC_DECLASSIFY(settings.serial, sizeof settings.serial);
    if (status != GC_SW_OK) {
        return status;
    }
    /* An earlier attempt may have been cut off after it had formatted the store. */
    bool formatted = gc_store_mount(&card->store, card->port) == GC_STORE_OK;
    status = formatted ? gc_store_recover(&card->store) : gc_store_format(&card->store);
    return status == GC_SW_OK ? gc_save_settings(card, &settings) : status;
}

static bool has_key(const gc_store *store, uint32_t handle)
{
    return gc_store_has(store, gc_record_kind_for(handle), handle);
}

/* A command that writes several records has one of them decide, and this removes the others: the
 * owner's records on a card that is not initialised, and certificates that have no key. */
static gc_sw remove_leftovers(gc_card *card)
{
    gc_sw status = GC_SW_OK;
    for (gc_record_kind kind = GC_RECORD_PIN; kind < GC_RECORD_KINDS && status == GC_SW_OK;
         kind++) {
        if (kind == GC_RECORD_CERTIFICATE) {
            status = gc_store_sweep(&card->store, kind, has_key);
        } else if (kind != GC_RECORD_DEVICE_KEY && !gc_is_initialised(card)) {
            status = gc_store_sweep(&card->store, kind, NULL);
        }
    }
    return status;
}

gc_sw gc_card_recover(gc_card *card)
{
    if (!card->store.mounted && gc_card_mount(card) != GC_STORE_OK) {
        return GC_SW_STORE_DAMAGED;
    }
    if (card->recovered) {
        return GC_SW_OK;
    }
    gc_sw status = gc_store_recover(&card->store);
    if (status == GC_SW_OK) {
        status = remove_leftovers(card);
    }
    card->recovered = status == GC_SW_OK;
    return status;
}

gc_sw gc_random(const gc_card *card, uint8_t *out, size_t size)
{
    return card->port->random(card->port->context, out, size) ? GC_SW_OK : GC_SW_ENTROPY_FAILED;
}

void gc_digest_of(uint8_t *digest, gc_hash_id id, gc_bytes data)
{
    gc_hash hash;
    gc_hash_init(&hash, gc_hash_algorithm_of(id));
    gc_hash_update(&hash, data.data, data.size);
    gc_hash_final(digest, &hash);
}

gc_sw gc_may_carry_secrets(const gc_card *card, const gc_command *command)
{
    return command->secure || !card->settings.channel_required ? GC_SW_OK : GC_SW_CHANNEL_NEEDED;
}

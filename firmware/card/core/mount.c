/* Mounts the store, and removes what a command that was cut off left behind. */
#include "card/core/mount.h"

#include "card/core/channel.h"
#include "card/core/entropy.h"
#include "card/core/keys.h"
#include "card/core/seed.h"
#include "card/core/settings.h"
#include "card/store/mount.h"
#include "card/store/read.h"
#include "card/store/write.h"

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
    if (!gc_is_same_card(settings, &card->settings) ||
        settings->channel_epoch != card->settings.channel_epoch) {
        gc_channel_close(card);
    }
    gc_adopt_settings(card, settings);
    return GC_STORE_OK;
}

/* A command that writes several records has one of them decide, and this removes the others: the
 * owner's records on a card that is not initialised, and what belonged to keys that have gone. */
static gc_sw remove_leftovers(gc_card *card)
{
    gc_sw status = GC_SW_OK;
    for (gc_record_kind kind = GC_RECORD_PIN; kind < GC_RECORD_KINDS && status == GC_SW_OK;
         kind++) {
        if (kind != GC_RECORD_DEVICE_KEY && kind != GC_RECORD_CERTIFICATE &&
            kind != GC_RECORD_SEED && !gc_is_initialised(card)) {
            status = gc_store_sweep(&card->store, kind, NULL);
        }
    }
    return status == GC_SW_OK ? gc_keys_recover(card) : status;
}

/* A new card stays blank if it could not draw its serial number, and wiping would not help it. */
static gc_sw why_unusable(const gc_card *card, gc_store_status found)
{
    uint8_t byte;
    const gc_sw source = found == GC_STORE_BLANK ? gc_random(card, &byte, 1) : GC_SW_OK;
    return source != GC_SW_OK ? source : GC_SW_STORE_DAMAGED;
}

gc_sw gc_card_recover(gc_card *card)
{
    const gc_store_status found = card->store.mounted ? GC_STORE_OK : gc_card_mount(card);
    if (found != GC_STORE_OK) {
        return why_unusable(card, found);
    }
    if (card->recovered) {
        return GC_SW_OK;
    }
    gc_sw status = gc_store_recover(&card->store);
    if (status == GC_SW_OK) {
        status = remove_leftovers(card);
    }
    if (status == GC_SW_OK && gc_keeps_seed(card) && !*card->port->is_seeded) {
        status = gc_seed_advance(card, (gc_bytes){NULL, 0});
    }
    card->recovered = status == GC_SW_OK;
    return status;
}

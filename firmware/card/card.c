/* Power, and the first start of a new card. */
#include "card/card.h"

#include "card/core/entropy.h"
#include "card/core/settings.h"
#include "card/store/mount.h"
#include "card/store/write.h"
#include "kernels/numbers/secret.h"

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

/* Saves the settings, and keeps the logins true to them. */
#include "card/core/settings.h"

#include "card/core/pins.h"
#include "card/store/write.h"
#include "kernels/numbers/secret.h"

bool gc_is_same_card(const gc_settings *a, const gc_settings *b)
{
    return gc_equal(a->serial, b->serial, GC_SERIAL_BYTES);
}

void gc_adopt_settings(gc_card *card, const gc_settings *settings)
{
    if (!gc_is_same_card(settings, &card->settings) || settings->epoch != card->settings.epoch) {
        gc_log_out(card, GC_PIN_USER);
        gc_log_out(card, GC_PIN_ADMIN);
        gc_forget_piv(card);
    }
    card->settings = *settings;
    gc_end_stale_logins(card);
}

gc_sw gc_save_settings(gc_card *card, gc_settings *settings)
{
    gc_bytes data = {(const uint8_t *)settings, sizeof *settings};
    gc_sw status = gc_store_put(&card->store, GC_RECORD_CARD, 0, &data, 1);
    if (status == GC_SW_OK) {
        gc_adopt_settings(card, settings);
    }
    gc_wipe(settings, sizeof *settings);
    return status;
}

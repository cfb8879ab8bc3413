/* The card, as a port drives it. All of its state is in gc_card and in the RAM that the port lends.
 *
 *     gc_card_power_up(&card, &port);
 *     if (gc_card_mount(&card) == GC_STORE_BLANK) {
 *         gc_card_manufacture(&card);
 *     }
 *     for (;;) {
 *         send(frame, gc_card_process(&card, frame, receive(frame), frame, sizeof frame));
 *     }
 */
#ifndef GC_CARD_CARD_H
#define GC_CARD_CARD_H

#include "card/core/mount.h"
#include "card/exchange.h"

/* The answer to reset. */
enum {
    GC_ATR_BYTES = 22
};
extern const uint8_t gc_card_atr[GC_ATR_BYTES];

/* Starts with no login and the native application selected. It does not touch the flash. */
void gc_card_power_up(gc_card *card, const gc_port *port);

/* Wipes the card, and the secrets in the RAM that was lent to it. */
void gc_card_power_down(gc_card *card);

/* Formats flash that gc_card_mount() found blank, and draws the serial number. */
gc_sw gc_card_manufacture(gc_card *card);

#endif

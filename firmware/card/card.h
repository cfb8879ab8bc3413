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

#include "card/scp03.h"
#include "card/store/store.h"

#ifdef GC_WITH_PIV
#include "card/piv/state.h"
#endif

/* The record GC_RECORD_CARD, as it lies in flash. An epoch is a number from the store's sequence,
 * by which a card that shares its flash sees that another has been at work. */
typedef struct {
    uint8_t serial[GC_SERIAL_BYTES];
    uint32_t epoch; /* of the initialisation; 0 while there is none */
    uint32_t channel_epoch;
    gc_scp03_keys channel_keys;
    uint8_t channel_version; /* 0 without keys */
    uint8_t channel_required;
    uint8_t min_pin_bytes;
    uint8_t label_size;
    uint8_t label[GC_MAX_TOKEN_LABEL_BYTES];
} gc_settings;

typedef struct {
    uint32_t epoch; /* of the PIN that was shown; 0 if logged out */
    bool secure;    /* it was shown inside the secure channel */
} gc_login;

typedef enum {
    GC_CHANNEL_CLOSED,
    GC_CHANNEL_HANDSHAKE,
    GC_CHANNEL_OPEN,
} gc_channel_state;

typedef struct {
    gc_channel_state state;
    gc_scp03 session;
    uint8_t dek[GC_SCP03_KEY_BYTES];
} gc_channel;

/* What `port->buffer` holds between two APDUs. */
typedef struct {
    bool chaining;     /* the start of a command, and not the rest of a response */
    uint8_t header[4]; /* of that command */
    size_t size, sent;
    gc_sw status; /* of that response */
} gc_exchange;

typedef struct {
    const gc_port *port;
    gc_store store;
    bool recovered; /* nothing that a cut left undone remains in the store */
    gc_settings settings;

    gc_exchange exchange;
    gc_channel channel;
    gc_login user, admin;
    size_t session_size; /* of the keys in `port->session_memory` */
    uint32_t session_handle;
    bool piv_selected;
#ifdef GC_WITH_PIV
    gc_piv_state piv;
#endif
} gc_card;

/* The answer to reset. */
enum {
    GC_ATR_BYTES = 22
};
extern const uint8_t gc_card_atr[GC_ATR_BYTES];

/* Starts with no login and the native application selected. It does not touch the flash. */
void gc_card_power_up(gc_card *card, const gc_port *port);

/* Wipes the card, and the secrets in the RAM that was lent to it. */
void gc_card_power_down(gc_card *card);

/* Reads and checks the flash, without writing. Call it again whenever another card has written to
 * the same flash: logins and channels whose secrets have changed then end. */
gc_store_status gc_card_mount(gc_card *card);

/* Formats flash that gc_card_mount() found blank, and draws the serial number. */
gc_sw gc_card_manufacture(gc_card *card);

/* Mounts if need be, and finishes or undoes what a cut left. gc_card_process() begins with this. */
gc_sw gc_card_recover(gc_card *card);

/* Answers any bytes with at least a status word, and returns the size of the response. `capacity`
 * is at least 258. `response` may be `command`. */
size_t gc_card_process(gc_card *card, const uint8_t *command, size_t size, uint8_t *response,
                       size_t capacity);

/* True for signing and key agreement, which are then sure to write no flash. */
bool gc_card_only_reads(const gc_card *card, const uint8_t *command, size_t size);

#endif

/* All that the card keeps in RAM. */
#ifndef GC_CARD_CORE_STATE_H
#define GC_CARD_CORE_STATE_H

#include "card/store/store.h"
#include "card/wire/protocol.h"
#include "card/wire/scp03.h"
#include "kernels/schemes/eddsa.h"
#include "kernels/symmetric/keyed.h"

/* How often a command runs: see rehearsal.h. The desktop's released build has no faults to fear.
 * Its tests' builds run as a chip does. */
#if !__STDC_HOSTED__ || !defined(NDEBUG)
#define GC_RUNS 2
#else
#define GC_RUNS 1
#endif

#if GC_RUNS > 1 && (defined(GC_WITH_EDWARDS) || defined(GC_WITH_SECRETS))
#define GC_REHEARSES_WITH_KEYS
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

/* A PIN that is good for one use of a key. Each run of rehearsal.h spends its own half. */
typedef struct {
    bool for_rehearsal, for_real;
} gc_one_use;

typedef struct {
    uint32_t epoch;   /* of the PIN that was shown; 0 if logged out */
    uint32_t seal;    /* follows from the epoch, so that stray bytes do not pass for a login */
    bool secure;      /* it was shown inside the secure channel */
    gc_one_use fresh; /* for a key that always asks for the PIN */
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

/* What the PIV application has granted. It is zeroed at power-up, when the native application is
 * selected, when the secure channel closes, and when the card is reset. */
typedef struct {
    /* The nonce that was shown, and the tag in which the management key's proof must come; else 0.
     */
    uint8_t nonce[GC_AES_BLOCK_BYTES];
    uint8_t proof_tag;

    gc_one_use fresh;       /* as that of a login, but any key spends it */
    uint32_t proof_epoch;   /* of the management key that the nonce is for */
    uint32_t manager_epoch; /* of the management key that was proved; 0 if none */
} gc_piv_state;

typedef struct {
    const gc_port *port;
    gc_store store;
    bool recovered; /* nothing that a cut left undone remains in the store */
    gc_settings settings;

    gc_exchange exchange;
    gc_channel channel;
    gc_login user, admin;
    uint32_t tried;                         /* the PIN on which the last check spent a try, or 0 */
    size_t session_size;                    /* of the keys in `port->session_memory` */
    uint32_t session_handle, unused_handle; /* the last given out; and that, until it has a key */
#ifdef GC_WITH_SECRETS
    gc_keyed keyed; /* a USE SECRET that is to be continued */
    uint32_t keyed_handle;
#endif
#ifdef GC_WITH_EDWARDS
    gc_eddsa_signer eddsa[GC_RUNS]; /* a SIGN that is to be continued: each run has its own */
    uint32_t eddsa_handle;
#endif
#ifdef GC_REHEARSES_WITH_KEYS
    bool bars_keys; /* see core/rehearsal.h */
#endif
    bool piv_selected;
#ifdef GC_WITH_PIV
    gc_piv_state piv;
#endif
#ifdef GC_WITH_YUBIKEY
    bool management_selected; /* on a YubiKey, in place of PIV */
#endif
} gc_card;

static inline bool gc_is_initialised(const gc_card *card)
{
    return card->settings.epoch != 0;
}

/* A number that no earlier write has had, for the next record to carry. */
static inline uint32_t gc_next_epoch(const gc_card *card)
{
    return card->store.sequence + 1;
}

void gc_forget_piv(gc_card *card);

#endif

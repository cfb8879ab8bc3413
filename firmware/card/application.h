/* What the card offers an application: whole commands, PINs, curves and the store.
 *
 * The card does chaining, GET RESPONSE, SELECT and the secure channel. An application keeps records
 * of its own kinds with card/store/store.h; a reset erases them, and it may write them only while
 * the card is initialised.
 */
#ifndef GC_CARD_APPLICATION_H
#define GC_CARD_APPLICATION_H

#include "card/card.h"
#include "card/tlv.h"

typedef struct {
    uint8_t instruction, p1, p2;
    gc_bytes data;   /* joined and decrypted, at the start of `port->buffer`; wiped afterwards */
    size_t expected; /* Le */
    bool secure;     /* it came through the secure channel */
} gc_command;

/* `response` takes the rest of the buffer. Unless the answer is GC_SW_OK, what was written is wiped
 * and dropped; if it overflowed, the card answers GC_SW_WRONG_LENGTH. */
typedef gc_sw gc_handler(gc_card *card, const gc_command *command, gc_writer *response);

static inline bool gc_is_initialised(const gc_card *card)
{
    return card->settings.epoch != 0;
}

/* Whether the command may carry a PIN or a key: GC_SW_OK or GC_SW_CHANNEL_NEEDED. */
gc_sw gc_may_carry_secrets(const gc_card *card, const gc_command *command);

/* GC_SW_OK or GC_SW_ENTROPY_FAILED. */
gc_sw gc_random(const gc_card *card, uint8_t *out, size_t size);

/* The status word for a kernel's answer. */
gc_sw gc_sw_of(gc_status status);

/* A sound named curve, valid until the end of the command or the next curve. */
gc_sw gc_prepare_named(const gc_curve **curve, const gc_card *card, uint32_t id);

/* Makes a key pair. Each buffer has the size that the curve gives. */
gc_sw gc_generate_pair(uint8_t *private_key, uint8_t *point, const gc_card *card,
                       const gc_curve *curve);

/* Signs by RFC 6979 with fresh entropy mixed in. */
gc_sw gc_sign_hedged(uint8_t *signature, const gc_card *card, const gc_curve *curve,
                     gc_bytes private_key, gc_bytes digest, gc_hash_id hash);

/* Secrets with a try counter. The flash holds a salted hash of each. */
typedef enum {
    GC_PIN_USER = GC_P2_USER_PIN,
    GC_PIN_ADMIN = GC_P2_ADMIN_PIN,
    GC_PIN_PUK = 0x83,
} gc_pin_id;

typedef struct {
    bool set;
    uint8_t tries, max_tries;
} gc_pin_status;

/* All zero if there is no such secret. */
gc_pin_status gc_pin_status_of(const gc_card *card, gc_pin_id id);

/* Sets a secret and restores its tries, with no check of the caller or of the policy. An empty one
 * is "not set", and reserves its space. Ends the login that rested on the old one. */
gc_sw gc_pin_set(gc_card *card, gc_pin_id id, gc_bytes pin, uint8_t max_tries);

/* GC_SW_OK if a new PIN meets the card's policy, else GC_SW_PIN_LENGTH. */
gc_sw gc_pin_allowed(const gc_card *card, gc_bytes pin);

/* Spends a try, compares, and gives the tries back if the secret is right. A wrong one ends its
 * login. Answers GC_SW_WRONG_PIN plus the tries left, GC_SW_PIN_LOCKED, GC_SW_PIN_NOT_SET or
 * GC_SW_CHANNEL_NEEDED, among others. */
gc_sw gc_pin_check(gc_card *card, const gc_command *command, gc_pin_id id, gc_bytes pin);

/* Checks the policy and the old secret, and sets the new one. A login carries over. */
gc_sw gc_pin_change(gc_card *card, const gc_command *command, gc_pin_id id, gc_bytes old_pin,
                    gc_bytes new_pin);

/* Logins exist for GC_PIN_USER and GC_PIN_ADMIN, and applications share them. Logging in checks the
 * PIN as above; with an empty one it reports the state, as VERIFY does, and spends nothing. */
gc_sw gc_log_in(gc_card *card, const gc_command *command, gc_pin_id id, gc_bytes pin);
void gc_log_out(gc_card *card, gc_pin_id id);
bool gc_is_logged_in(const gc_card *card, gc_pin_id id);

/* The PIV application defines these, and gc_piv_state in card/piv/state.h. That state is zeroed at
 * power-up, when the native application is selected, when the secure channel closes, after
 * gc_piv_configure(), and when the card is reset. */
#ifdef GC_WITH_PIV
extern const gc_bytes gc_piv_aid;

/* Gets every command while PIV is selected, starting with the SELECT that named a prefix of its
 * AID. The card may not be initialised. */
gc_handler gc_piv_process;

/* CONFIGURE PIV of the native application. The card has checked the admin's login, the channel, and
 * that no tag is unknown or repeated. */
gc_handler gc_piv_configure;
#endif

#endif

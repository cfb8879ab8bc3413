/* Presents and sets PINs, and initialises cards. */
#include "host/model/pins.h"

#include <stdio.h>

#include "card/wire/protocol.h"
#include "card/wire/text.h"
#include "host/model/arguments.h"
#include "host/model/card_commands.h"
#include "host/model/configuration.h"
#include "host/model/objects.h"
#include "host/model/sessions.h"
#include "host/model/tokens.h"
#include "host/pkcs11/constants.h"
#include "sim/os/os.h"

enum {
    LABEL_BYTES = 32
};

static bool fits(gc_bytes pin)
{
    return pin.size >= GC_MIN_PIN_BYTES && pin.size <= GC_MAX_PIN_BYTES;
}

static uint8_t reference(gc_role who)
{
    return who == GC_OFFICER ? GC_P2_ADMIN_PIN : GC_P2_USER_PIN;
}

/* A card that demands the secure channel would refuse a PIN only after it has crossed the wire. */
static CK_RV start_with_pin(gc_writer *data, gc_slot *slot)
{
    gc_bytes info;
    const CK_RV rv = gc_slot_info(&info, slot);
    const bool is_exposed = rv == CKR_OK && !slot->link.is_secure &&
                            (gc_reply_number(info, GC_TAG_STATE) & GC_STATE_CHANNEL_REQUIRED);
    *data = gc_link_start(&slot->link);
    return is_exposed ? gc_status_meaning(GC_SW_CHANNEL_NEEDED) : rv;
}

/* Earlier firmware ends the login at any wrong PIN. */
static uint8_t keeping_login(const gc_slot *slot)
{
    return slot->minor_version > 0 && slot->login != GC_NOBODY ? GC_P1_KEEP_LOGIN : 0;
}

static CK_RV present(gc_slot *slot, gc_role who, gc_bytes pin)
{
    gc_writer data;
    const CK_RV rv = fits(pin) ? start_with_pin(&data, slot) : CKR_PIN_INCORRECT;
    if (rv != CKR_OK) {
        return rv;
    }
    gc_write_bytes(&data, pin);
    return gc_slot_call(
        NULL, slot, (gc_instruction){GC_INS_VERIFY, keeping_login(slot), reference(who)}, &data);
}

static CK_RV verify(gc_slot *slot, gc_role who, gc_bytes pin)
{
    gc_slot_forget_login(slot);
    const CK_RV rv = present(slot, who, pin);
    slot->login = rv == CKR_OK ? who : GC_NOBODY;
    return rv;
}

/* Where a wrong PIN ends the card's login, the right one renews it. So ours stays for another try,
 * until the card refuses something. */
static CK_RV confirm(gc_session *session, gc_bytes pin)
{
    gc_operation *signing = &session->operations[GC_SIGNING];
    gc_operation *decrypting = &session->operations[GC_DECRYPTING];
    if (!signing->awaits_pin && !decrypting->awaits_pin && !session->awaits_pin) {
        return CKR_OPERATION_NOT_INITIALIZED;
    }
    if (session->slot->login != GC_USER || !pin.data) {
        return pin.data ? CKR_USER_NOT_LOGGED_IN : CKR_ARGUMENTS_BAD;
    }
    const CK_RV rv = present(session->slot, GC_USER, pin);
    if (rv == CKR_OK) {
        signing->awaits_pin = decrypting->awaits_pin = session->awaits_pin = false;
    }
    return rv;
}

CK_RV gc_slot_log_in(gc_session *caller, CK_USER_TYPE user, gc_bytes pin)
{
    gc_slot *slot = caller->slot;
    if (user != CKU_USER && user != CKU_SO) {
        return user == CKU_CONTEXT_SPECIFIC ? confirm(caller, pin) : CKR_USER_TYPE_INVALID;
    }
    const gc_role who = user == CKU_SO ? GC_OFFICER : GC_USER;
    if (slot->login != GC_NOBODY) {
        return slot->login == who ? CKR_USER_ALREADY_LOGGED_IN : CKR_USER_ANOTHER_ALREADY_LOGGED_IN;
    }
    for (const gc_session *session = slot->sessions; session; session = session->next) {
        if (who == GC_OFFICER && !session->is_writable) {
            return CKR_SESSION_READ_ONLY_EXISTS;
        }
    }
    return pin.data ? verify(slot, who, pin) : CKR_ARGUMENTS_BAD;
}

static CK_RV reset_if_in_use(gc_slot *slot, gc_bytes pin)
{
    gc_bytes info;
    CK_RV rv = gc_slot_info(&info, slot);
    if (rv != CKR_OK || !(gc_reply_number(info, GC_TAG_STATE) & GC_STATE_INITIALISED)) {
        return rv;
    }
    if (!gc_is_token_shown(slot, info)) {
        (void)fputs("gausscard: the slot now holds another token, which was left as it is\n",
                    stderr);
        return CKR_DEVICE_REMOVED;
    }
    rv = verify(slot, GC_OFFICER, pin);
    if (rv == CKR_OK) {
        const gc_writer data = gc_link_start(&slot->link);
        rv = gc_slot_call(NULL, slot, (gc_instruction){GC_INS_RESET, 0, 0}, &data);
        gc_slot_log_out(slot);
        gc_objects_sweep(slot, NULL, NULL);
    }
    return rv;
}

/* A card whose own noise is weak keeps a seed, to which the host adds. */
static CK_RV start_with_entropy(gc_writer *data, gc_slot *slot)
{
    gc_bytes info;
    CK_RV rv = gc_slot_info(&info, slot);
    const bool keeps_seed =
        rv == CKR_OK && (gc_reply_number(info, GC_TAG_FEATURES) & GC_FEATURE_SEED);
    rv = rv ? rv : start_with_pin(data, slot);
    if (rv != CKR_OK || !keeps_seed) {
        return rv;
    }
    gc_write_header(data, GC_TAG_ENTROPY, GC_ENTROPY_BYTES);
    uint8_t *entropy = gc_write_space(data, GC_ENTROPY_BYTES);
    return entropy && gc_system_entropy(entropy, GC_ENTROPY_BYTES) ? CKR_OK : CKR_GENERAL_ERROR;
}

CK_RV gc_token_initialize(gc_slot *slot, gc_bytes pin, const CK_BYTE *padded)
{
    if (slot->sessions) {
        return CKR_SESSION_EXISTS;
    }
    if (!pin.data || !padded) {
        return CKR_ARGUMENTS_BAD;
    }
    /* Some callers end the label with NUL, in a buffer that is no longer. */
    gc_bytes label = {padded, 0};
    for (size_t i = 0; i < LABEL_BYTES && padded[i]; i++) {
        label.size = padded[i] == ' ' ? label.size : i + 1;
    }
    label = label.size ? label : gc_text("gausscard");
    if (!gc_is_text(label)) { /* before anything is destroyed */
        return CKR_ARGUMENTS_BAD;
    }
    gc_writer data;
    CK_RV rv = fits(pin) ? reset_if_in_use(slot, pin) : CKR_PIN_LEN_RANGE;
    rv = rv ? rv : start_with_entropy(&data, slot);
    if (rv != CKR_OK) {
        return rv;
    }
    gc_write_tlv(&data, GC_TAG_LABEL, label);
    gc_write_tlv(&data, GC_TAG_ADMIN_PIN, pin);
    if (gc_stands_in_for_softhsm()) { /* which never locks a PIN */
        gc_write_number(&data, GC_TAG_USER_TRIES_MAX, GC_MAX_TRIES, 1);
        gc_write_number(&data, GC_TAG_ADMIN_TRIES_MAX, GC_MAX_TRIES, 1);
    }
    rv = gc_slot_call(NULL, slot, (gc_instruction){GC_INS_INITIALISE, 0, 0}, &data);
    gc_bytes info;
    if (rv == CKR_OK && gc_slot_info(&info, slot) == CKR_OK) {
        gc_note_token_shown(slot, info);
    }
    return rv;
}

CK_RV gc_pin_initialize(gc_slot *slot, gc_bytes pin)
{
    if (slot->login != GC_OFFICER) {
        return CKR_USER_NOT_LOGGED_IN;
    }
    if (!pin.data || !fits(pin)) {
        return pin.data ? CKR_PIN_LEN_RANGE : CKR_ARGUMENTS_BAD;
    }
    gc_writer data = gc_link_start(&slot->link);
    gc_write_tlv(&data, GC_TAG_NEW_PIN, pin);
    return gc_slot_call(NULL, slot, (gc_instruction){GC_INS_SET_USER_PIN, 0, GC_P2_USER_PIN},
                        &data);
}

static bool is_still_logged_in(gc_slot *slot)
{
    gc_bytes info;
    return gc_slot_info(&info, slot) == CKR_OK &&
           (gc_reply_number(info, GC_TAG_STATE) &
            (slot->login == GC_OFFICER ? GC_STATE_ADMIN_LOGGED_IN : GC_STATE_USER_LOGGED_IN));
}

CK_RV gc_pin_replace(const gc_session *session, gc_bytes old, gc_bytes new)
{
    gc_slot *slot = session->slot;
    if (!old.data || !new.data) {
        return CKR_ARGUMENTS_BAD;
    }
    if (!session->is_writable) {
        return CKR_SESSION_READ_ONLY;
    }
    if (!fits(new) || !fits(old)) {
        return fits(new) ? CKR_PIN_INCORRECT : CKR_PIN_LEN_RANGE;
    }
    gc_writer data;
    CK_RV rv = start_with_pin(&data, slot);
    if (rv != CKR_OK) {
        return rv;
    }
    gc_write_tlv(&data, GC_TAG_PIN, old);
    gc_write_tlv(&data, GC_TAG_NEW_PIN, new);
    rv = gc_slot_call(
        NULL, slot,
        (gc_instruction){GC_INS_CHANGE_PIN, keeping_login(slot), reference(slot->login)}, &data);
    if ((rv == CKR_PIN_INCORRECT || rv == CKR_PIN_LOCKED) && !is_still_logged_in(slot)) {
        gc_slot_forget_login(slot);
    }
    return rv;
}

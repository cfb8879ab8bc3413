/* Logins, PINs and initialisation. The security officer is the card's admin. */
#include "card/wire/text.h"
#include "card/wire/tlv.h"
#include "host/api/entry.h"
#include "host/link/link.h"
#include "host/model/calls.h"
#include "host/model/conventions.h"
#include "host/model/objects.h"
#include "host/model/sessions.h"
#include "host/pkcs11/functions.h"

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

static CK_RV verify(gc_slot *slot, gc_role who, gc_bytes pin)
{
    gc_writer data;
    CK_RV rv = fits(pin) ? start_with_pin(&data, slot) : CKR_PIN_INCORRECT;
    if (rv == CKR_OK) {
        gc_write_bytes(&data, pin);
        gc_slot_forget_login(slot);
        rv = gc_slot_call(NULL, slot, (gc_instruction){GC_INS_VERIFY, 0, reference(who)}, &data);
    }
    slot->login = rv == CKR_OK ? who : GC_NOBODY;
    return rv;
}

static CK_RV log_in(gc_slot *slot, CK_USER_TYPE user, gc_bytes pin)
{
    if (user != CKU_USER && user != CKU_SO) {
        return user == CKU_CONTEXT_SPECIFIC ? CKR_OPERATION_NOT_INITIALIZED : CKR_USER_TYPE_INVALID;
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

CK_RV C_Login(CK_SESSION_HANDLE session, CK_USER_TYPE user, const CK_BYTE *pin, CK_ULONG pin_size)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(rv ? rv : log_in(found->slot, user, (gc_bytes){pin, pin_size}));
}

/* The card has one user, whatever the name. */
CK_RV C_LoginUser(CK_SESSION_HANDLE session, CK_USER_TYPE user, const CK_BYTE *pin,
                  CK_ULONG pin_size, CK_BYTE *name, CK_ULONG name_size)
{
    return gc_is_buffer(name, name_size) ? C_Login(session, user, pin, pin_size)
                                         : CKR_ARGUMENTS_BAD;
}

CK_RV C_Logout(CK_SESSION_HANDLE session)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(rv ? rv : gc_slot_log_out(found->slot));
}

static CK_RV reset_if_in_use(gc_slot *slot, gc_bytes pin)
{
    gc_bytes info;
    CK_RV rv = gc_slot_info(&info, slot);
    if (rv != CKR_OK || !(gc_reply_number(info, GC_TAG_STATE) & GC_STATE_INITIALISED)) {
        return rv;
    }
    rv = verify(slot, GC_OFFICER, pin);
    if (rv == CKR_OK) {
        const gc_writer data = gc_link_start(&slot->link);
        rv = gc_slot_call(NULL, slot, (gc_instruction){GC_INS_RESET, 0, 0}, &data);
        gc_slot_log_out(slot);
        gc_objects_clear(slot);
    }
    return rv;
}

static CK_RV initialize_token(gc_slot *slot, gc_bytes pin, const CK_BYTE *padded)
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
    rv = rv ? rv : start_with_pin(&data, slot);
    if (rv != CKR_OK) {
        return rv;
    }
    gc_write_tlv(&data, GC_TAG_LABEL, label);
    gc_write_tlv(&data, GC_TAG_ADMIN_PIN, pin);
    return gc_slot_call(NULL, slot, (gc_instruction){GC_INS_INITIALISE, 0, 0}, &data);
}

CK_RV C_InitToken(CK_SLOT_ID slot, const CK_BYTE *pin, CK_ULONG pin_size, CK_BYTE *label)
{
    gc_slot *found = NULL;
    const CK_RV rv = gc_enter_token(&found, slot);
    return gc_leave(rv ? rv : initialize_token(found, (gc_bytes){pin, pin_size}, label));
}

static CK_RV initialize_pin(gc_slot *slot, gc_bytes pin)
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

CK_RV C_InitPIN(CK_SESSION_HANDLE session, const CK_BYTE *pin, CK_ULONG pin_size)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(rv ? rv : initialize_pin(found->slot, (gc_bytes){pin, pin_size}));
}

static CK_RV change_pin(const gc_session *session, gc_bytes old, gc_bytes new)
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
    rv = gc_slot_call(NULL, slot, (gc_instruction){GC_INS_CHANGE_PIN, 0, reference(slot->login)},
                      &data);
    if (rv == CKR_PIN_INCORRECT) { /* a wrong PIN ends the card's login */
        gc_slot_forget_login(slot);
    }
    return rv;
}

CK_RV C_SetPIN(CK_SESSION_HANDLE session, const CK_BYTE *pin, CK_ULONG pin_size,
               const CK_BYTE *new_pin, CK_ULONG new_size)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(
        rv ? rv : change_pin(found, (gc_bytes){pin, pin_size}, (gc_bytes){new_pin, new_size}));
}

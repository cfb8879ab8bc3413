/* Opens and ends sessions, and ends what depends on them and on their login. */
#include "host/model/sessions.h"

#include <stdlib.h>

#include "card/wire/protocol.h"
#include "host/model/card_commands.h"
#include "host/model/objects.h"
#include "host/model/operations.h"
#include "host/model/search.h"
#include "host/pkcs11/constants.h"
#include "kernels/numbers/secret.h"

/* A private key keeps its handle for the next login. All that it holds here is public. */
static bool needs_login(const gc_slot_object *object, const void *context)
{
    (void)context;
    if (object->owner) {
        return object->on_card || gc_has_flag(object, CKA_PRIVATE);
    }
    return object->class != CKO_PRIVATE_KEY && gc_has_flag(object, CKA_PRIVATE);
}

void gc_slot_forget_login(gc_slot *slot)
{
    slot->login = GC_NOBODY;
    slot->has_listing = false;
    gc_objects_sweep(slot, needs_login, NULL);
    for (size_t i = 0; i < slot->object_count; i++) {
        slot->objects[i]->is_confirmed = false;
    }
}

CK_RV gc_slot_log_out(gc_slot *slot)
{
    if (slot->login == GC_NOBODY) {
        return CKR_USER_NOT_LOGGED_IN;
    }
    const uint8_t reference = slot->login == GC_USER ? GC_P2_USER_PIN : GC_P2_ADMIN_PIN;
    const gc_writer data = gc_link_start(&slot->link);
    gc_slot_forget_login(slot);
    return gc_slot_call(NULL, slot, (gc_instruction){GC_INS_VERIFY, GC_P1_LOG_OUT, reference},
                        &data);
}

void gc_session_cancel(gc_session *session, CK_FLAGS flags)
{
    for (gc_operation_kind kind = 0; kind < GC_OPERATION_KINDS; kind++) {
        if (flags & gc_operation_flag(kind)) {
            gc_operation_end(&session->operations[kind]);
        }
    }
    if (flags & CKF_FIND_OBJECTS) {
        gc_search_end(session);
    }
}

static bool is_owned_by(const gc_slot_object *object, const void *session)
{
    return object->owner == session;
}

void gc_session_close(gc_session *session)
{
    gc_slot *slot = session->slot;
    /* The card finds its newest objects soonest. */
    for (size_t i = slot->object_count; i-- > 0 && slot->login == GC_USER;) {
        if (slot->objects[i]->owner == session && slot->objects[i]->on_card) {
            gc_slot_delete(slot, slot->objects[i]->on_card);
        }
    }
    gc_objects_sweep(slot, is_owned_by, session);
    gc_session_cancel(session, ~(CK_FLAGS)0);
    gc_session **place = &slot->sessions;
    while (*place != session) {
        place = &(*place)->next;
    }
    *place = session->next;
    gc_wipe(session, sizeof *session);
    free(session);
    if (!slot->sessions) {
        gc_slot_log_out(slot);
    }
}

CK_RV gc_session_open(CK_SESSION_HANDLE *handle, gc_slot *slot, CK_FLAGS flags)
{
    if (!(flags & CKF_SERIAL_SESSION)) {
        return CKR_SESSION_PARALLEL_NOT_SUPPORTED;
    }
    if (!handle) {
        return CKR_ARGUMENTS_BAD;
    }
    if (slot->login == GC_OFFICER && !(flags & CKF_RW_SESSION)) {
        return CKR_SESSION_READ_WRITE_SO_EXISTS;
    }
    gc_session *session = calloc(1, sizeof *session);
    if (!session) {
        return CKR_HOST_MEMORY;
    }
    session->next = slot->sessions;
    session->handle = *handle = gc_new_handle();
    session->slot = slot;
    session->is_writable = flags & CKF_RW_SESSION;
    slot->sessions = session;
    return CKR_OK;
}

CK_RV gc_session_describe(CK_SESSION_INFO *info, const gc_session *session)
{
    static const CK_ULONG STATES[][2] = {
        [GC_NOBODY] = {CKS_RO_PUBLIC_SESSION, CKS_RW_PUBLIC_SESSION},
        [GC_USER] = {CKS_RO_USER_FUNCTIONS, CKS_RW_USER_FUNCTIONS},
        [GC_OFFICER] = {CKS_RW_SO_FUNCTIONS, CKS_RW_SO_FUNCTIONS},
    };
    if (!info) {
        return CKR_ARGUMENTS_BAD;
    }
    *info = (CK_SESSION_INFO){
        .slotID = session->slot->id,
        .state = STATES[session->slot->login][session->is_writable],
        .flags = CKF_SERIAL_SESSION | (session->is_writable ? CKF_RW_SESSION : 0),
    };
    return CKR_OK;
}

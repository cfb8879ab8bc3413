/* Sessions. Those of one slot share its login, which ends with the last of them. */
#include <stdlib.h>

#include "host/objects.h"
#include "kernels/secret.h"

void gc_slot_forget_login(gc_slot *slot)
{
    slot->login = GC_NOBODY;
    for (size_t i = slot->object_count; i-- > 0;) {
        gc_object *object = slot->objects[i];
        if (object->owner && gc_get_flag(&object->attributes, CKA_PRIVATE, false)) {
            gc_object_remove(slot, object);
        }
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

void gc_session_close(gc_session *session)
{
    gc_slot *slot = session->slot;
    for (size_t i = slot->object_count; i-- > 0;) {
        gc_object *object = slot->objects[i];
        if (object->owner == session) {
            if (object->class == CKO_PRIVATE_KEY && slot->login == GC_USER) {
                gc_key_delete(slot, object->key);
            }
            gc_object_remove(slot, object);
        }
    }
    gc_session **place = &slot->sessions;
    while (*place != session) {
        place = &(*place)->next;
    }
    *place = session->next;
    free(session->found);
    gc_wipe(session, sizeof *session);
    free(session);
    if (!slot->sessions) {
        gc_slot_log_out(slot);
    }
}

static CK_RV open_session(CK_SESSION_HANDLE *handle, gc_slot *slot, CK_FLAGS flags)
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

CK_RV C_OpenSession(CK_SLOT_ID slot, CK_FLAGS flags, void *application, CK_NOTIFY notify,
                    CK_SESSION_HANDLE *session)
{
    (void)application, (void)notify; /* no call lasts long enough to surrender */
    gc_slot *found = NULL;
    const CK_RV rv = gc_enter_token(&found, slot);
    return gc_leave(rv ? rv : open_session(session, found, flags));
}

CK_RV C_CloseSession(CK_SESSION_HANDLE session)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    if (rv == CKR_OK) {
        gc_session_close(found);
    }
    return gc_leave(rv);
}

CK_RV C_CloseAllSessions(CK_SLOT_ID slot)
{
    gc_slot *found = NULL;
    const CK_RV rv = gc_enter_slot(&found, slot);
    for (gc_session *next = rv ? NULL : found->sessions; next;) {
        gc_session *session = next;
        next = session->next;
        gc_session_close(session);
    }
    return gc_leave(rv);
}

static CK_RV describe(CK_SESSION_INFO *info, const gc_session *session)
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

CK_RV C_GetSessionInfo(CK_SESSION_HANDLE session, CK_SESSION_INFO *info)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(rv ? rv : describe(info, found));
}

CK_RV C_SessionCancel(CK_SESSION_HANDLE session, CK_FLAGS flags)
{
    static const CK_FLAGS FLAGS[] = {
        [GC_DIGESTING] = CKF_DIGEST, [GC_SIGNING] = CKF_SIGN, [GC_VERIFYING] = CKF_VERIFY};
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    for (size_t kind = 0; rv == CKR_OK && kind < GC_OPERATION_KINDS; kind++) {
        if (flags & FLAGS[kind]) {
            gc_wipe(&found->operations[kind], sizeof(gc_operation));
        }
    }
    if (rv == CKR_OK && (flags & CKF_FIND_OBJECTS)) {
        free(found->found);
        found->found = NULL;
    }
    return gc_leave(rv);
}

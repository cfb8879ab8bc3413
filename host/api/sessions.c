/* Opening, describing and closing sessions. */
#include <stdlib.h>

#include "host/api/entry.h"
#include "host/model/objects.h"
#include "host/model/sessions.h"
#include "host/pkcs11/functions.h"
#include "kernels/numbers/secret.h"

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

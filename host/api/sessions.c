/* The functions about sessions. */
#include "host/model/sessions.h"
#include "host/api/entry.h"
#include "host/pkcs11/functions.h"

CK_RV C_OpenSession(CK_SLOT_ID slot, CK_FLAGS flags, void *application, CK_NOTIFY notify,
                    CK_SESSION_HANDLE *session)
{
    (void)application, (void)notify; /* no call lasts long enough to surrender */
    gc_slot *found = NULL;
    const CK_RV rv = gc_enter_token(&found, slot);
    return gc_leave(rv ? rv : gc_session_open(session, found, flags));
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

CK_RV C_GetSessionInfo(CK_SESSION_HANDLE session, CK_SESSION_INFO *info)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(rv ? rv : gc_session_describe(info, found));
}

CK_RV C_SessionCancel(CK_SESSION_HANDLE session, CK_FLAGS flags)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    if (rv == CKR_OK) {
        gc_session_cancel(found, flags);
    }
    return gc_leave(rv);
}

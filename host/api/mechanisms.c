/* What callers can ask of mechanisms. */
#include "host/model/mechanisms.h"
#include "host/api/entry.h"
#include "host/model/conventions.h"
#include "host/pkcs11/functions.h"
#include "kernels/numbers/sizes.h"

enum {
    LEAST_FIELD_BITS = 160
};

CK_RV C_GetMechanismList(CK_SLOT_ID slot, CK_MECHANISM_TYPE *list, CK_ULONG *count)
{
    gc_slot *found = NULL;
    CK_RV rv = gc_enter_slot(&found, slot);
    rv = rv ? rv : gc_check_room(list, count, gc_mechanism_count);
    for (size_t i = 0; rv == CKR_OK && list && i < gc_mechanism_count; i++) {
        list[i] = gc_mechanisms[i].type;
    }
    return gc_leave(rv);
}

static CK_RV describe(CK_MECHANISM_INFO *info, const gc_mechanism *mechanism)
{
    if (!info || !mechanism) {
        return info ? CKR_MECHANISM_INVALID : CKR_ARGUMENTS_BAD;
    }
    *info = mechanism->flags & CKF_DIGEST
                ? (CK_MECHANISM_INFO){0, 0, mechanism->flags}
                : (CK_MECHANISM_INFO){LEAST_FIELD_BITS, GC_MAX_FIELD_BITS, mechanism->flags};
    return CKR_OK;
}

CK_RV C_GetMechanismInfo(CK_SLOT_ID slot, CK_MECHANISM_TYPE type, CK_MECHANISM_INFO *info)
{
    gc_slot *found = NULL;
    const CK_RV rv = gc_enter_slot(&found, slot);
    return gc_leave(rv ? rv : describe(info, gc_mechanism_of(type)));
}

/* The function lists, and the functions that the module lacks. */
#include <string.h>

#include "host/api/entry.h"
#include "host/model/arguments.h"
#include "host/model/configuration.h"
#include "host/pkcs11/functions.h"

static CK_RV refuse(CK_RV reason)
{
    const CK_RV rv = gc_enter();
    return gc_leave(rv ? rv : reason);
}

#define ENTRY(name, ...) name,
#define NOTHING(...)
#define STUB(name, ...)                                                                            \
    CK_RV name(__VA_ARGS__)                                                                        \
    {                                                                                              \
        return refuse(CKR_FUNCTION_NOT_SUPPORTED);                                                 \
    }

/* clang-format off */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"
CK_FUNCTIONS_OF_2_40(NOTHING, STUB)    /* NOLINT(misc-unused-parameters) */
CK_FUNCTIONS_NEW_IN_3_0(NOTHING, STUB) /* NOLINT(misc-unused-parameters) */
#pragma GCC diagnostic pop

static CK_RV get_info_3_0(CK_INFO *info);

static CK_FUNCTION_LIST version_2_40 = {{2, 40}, CK_FUNCTIONS_OF_2_40(ENTRY, ENTRY)};

/* Each list reports its own version of the standard. */
#define C_GetInfo get_info_3_0
static CK_FUNCTION_LIST_3_0 version_3_0 = {
    {3, 0}, CK_FUNCTIONS_OF_2_40(ENTRY, ENTRY) CK_FUNCTIONS_NEW_IN_3_0(ENTRY, ENTRY)};
#undef C_GetInfo
/* clang-format on */

static CK_INTERFACE interfaces[] = {{"PKCS 11", &version_3_0, 0}, {"PKCS 11", &version_2_40, 0}};

enum {
    INTERFACE_COUNT = sizeof interfaces / sizeof *interfaces
};

static CK_RV get_info(CK_INFO *info, CK_VERSION version)
{
    const CK_RV rv = gc_enter();
    if (rv != CKR_OK || !info) {
        return gc_leave(rv ? rv : CKR_ARGUMENTS_BAD);
    }
    *info = (CK_INFO){.cryptokiVersion = version, .libraryVersion = {0, 3}};
    if (gc_stands_in_for_softhsm()) {
        info->libraryVersion = GC_SOFTHSM_VERSION;
    }
    gc_pad(info->manufacturerID, sizeof info->manufacturerID, gc_text(GC_MANUFACTURER));
    gc_pad(info->libraryDescription, sizeof info->libraryDescription,
           gc_text("gausscard PKCS#11 module"));
    return gc_leave(CKR_OK);
}

CK_RV C_GetInfo(CK_INFO *info)
{
    return get_info(info, version_2_40.version);
}

static CK_RV get_info_3_0(CK_INFO *info)
{
    return get_info(info, version_3_0.version);
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST **list)
{
    if (!list) {
        return CKR_ARGUMENTS_BAD;
    }
    *list = &version_2_40;
    return CKR_OK;
}

/* SoftHSM2 has only version 2.40, and its clients go by that. */
static size_t first_interface(void)
{
    return gc_stands_in_for_softhsm() ? INTERFACE_COUNT - 1 : 0;
}

CK_RV C_GetInterfaceList(CK_INTERFACE *list, CK_ULONG *count)
{
    const size_t first = first_interface();
    const CK_RV rv = gc_check_room(list, count, (CK_ULONG)(INTERFACE_COUNT - first));
    if (rv == CKR_OK && list) {
        memcpy(list, interfaces + first, *count * sizeof *list);
    }
    return rv;
}

CK_RV C_GetInterface(CK_BYTE *name, CK_VERSION *version, CK_INTERFACE **interface, CK_FLAGS flags)
{
    for (size_t i = first_interface(); interface && flags == 0 && i < INTERFACE_COUNT; i++) {
        const CK_VERSION *own = interfaces[i].pFunctionList;
        if ((!name || strcmp((const char *)name, interfaces[i].pInterfaceName) == 0) &&
            (!version || (version->major == own->major && version->minor == own->minor))) {
            *interface = &interfaces[i];
            return CKR_OK;
        }
    }
    return CKR_ARGUMENTS_BAD;
}

/* Two relics of PKCS#11 1.0. */
CK_RV C_GetFunctionStatus(CK_SESSION_HANDLE session)
{
    (void)session;
    return refuse(CKR_FUNCTION_NOT_PARALLEL);
}

CK_RV C_CancelFunction(CK_SESSION_HANDLE session)
{
    return C_GetFunctionStatus(session);
}

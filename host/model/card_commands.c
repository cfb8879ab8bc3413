/* What the card's status words mean in PKCS#11. */
#include "host/model/card_commands.h"

#include <stdio.h>

#include "card/wire/protocol.h"
#include "host/pkcs11/constants.h"

CK_RV gc_status_meaning(uint16_t status)
{
    if ((status & 0xFFF0) == GC_SW_WRONG_PIN) {
        return CKR_PIN_INCORRECT;
    }
    if ((status & 0xFF00) == GC_SW_DOMAIN_CONDITION) {
        return CKR_DOMAIN_PARAMS_INVALID;
    }
    switch (status) {
    case GC_SW_OK:
        return CKR_OK;
    case GC_SW_USER_LOGIN_NEEDED:
    case GC_SW_ADMIN_LOGIN_NEEDED:
    case GC_SW_PIN_NEEDED_AGAIN:
        return CKR_USER_NOT_LOGGED_IN;
    case GC_SW_PIN_LOCKED:
        return CKR_PIN_LOCKED;
    case GC_SW_PIN_LENGTH:
        return CKR_PIN_LEN_RANGE;
    case GC_SW_NOT_INITIALISED:
    case GC_SW_PIN_NOT_SET:
        return CKR_USER_PIN_NOT_INITIALIZED;
    case GC_SW_STORE_FULL:
    case GC_SW_SESSION_FULL:
    case GC_SW_CERTIFICATE_TOO_LARGE:
    case GC_SW_OBJECT_TOO_LARGE:
    case GC_SW_WRONG_LENGTH:
        return CKR_DEVICE_MEMORY;
    case GC_SW_KEY_NOT_FOUND:
        return CKR_OBJECT_HANDLE_INVALID;
    case GC_SW_LABEL_EXISTS:
    case GC_SW_BAD_LABEL:
    case GC_SW_BAD_ID:
    case GC_SW_BAD_PRIVATE_KEY:
        return CKR_ATTRIBUTE_VALUE_INVALID;
    case GC_SW_STALE_REVISION:
        return GC_RV_STALE;
    case GC_SW_PROHIBITED:
        return CKR_ACTION_PROHIBITED;
    case GC_SW_BAD_PROPERTIES:
    case GC_SW_BAD_SECRET:
    case GC_SW_OTHER_SBOX:
        return CKR_TEMPLATE_INCONSISTENT;
    case GC_SW_SENSITIVE:
        return CKR_KEY_NOT_WRAPPABLE;
    case GC_SW_NOT_AUTHENTIC:
        return CKR_SIGNATURE_INVALID;
    case GC_SW_UNKNOWN_INSTRUCTION:
    case GC_SW_UNKNOWN_KEY_TYPE:
        (void)fputs("gausscard: the card's firmware is too old for this, or was built without it\n",
                    stderr);
        return CKR_FUNCTION_REJECTED;
    case GC_SW_WRONG_USAGE:
        return CKR_KEY_FUNCTION_NOT_PERMITTED;
    case GC_SW_BAD_INPUT:
        return CKR_DATA_LEN_RANGE;
    case GC_SW_BAD_PADDING:
    case GC_SW_BAD_EPHEMERAL:
    case GC_SW_POINT_ENCODING:
    case GC_SW_POINT_HYBRID:
    case GC_SW_POINT_AT_INFINITY:
    case GC_SW_POINT_OFF_CURVE:
    case GC_SW_POINT_OFF_SUBGROUP:
        return CKR_MECHANISM_PARAM_INVALID;
    case GC_SW_UNKNOWN_CURVE:
    case GC_SW_FIELD_UNSUPPORTED:
    case GC_SW_DOMAIN_TOO_LARGE:
        return CKR_CURVE_NOT_SUPPORTED;
    case GC_SW_DEFECTIVE_CURVE:
    case GC_SW_BAD_DOMAIN:
        return CKR_DOMAIN_PARAMS_INVALID;
    case GC_SW_CHANNEL_NEEDED: /* no return value says this */
        (void)fputs("gausscard: the card demands its secure channel: set GAUSSCARD_CHANNEL_KEY\n",
                    stderr);
        return CKR_FUNCTION_REJECTED;
    default:
        return CKR_DEVICE_ERROR;
    }
}

CK_RV gc_slot_call(gc_bytes *reply, gc_slot *slot, gc_instruction command, const gc_writer *data)
{
    gc_bytes ignored;
    uint16_t status = 0;
    CK_RV rv = gc_link_send(reply ? reply : &ignored, &status, &slot->link, command, data);
    if (rv != CKR_OK) {
        return rv;
    }
    if (status ==
        (slot->login == GC_OFFICER ? GC_SW_ADMIN_LOGIN_NEEDED : GC_SW_USER_LOGIN_NEEDED)) {
        slot->login = GC_NOBODY; /* another program ended the login */
        slot->has_listing = false;
    }
    return gc_status_meaning(status);
}

gc_writer gc_command_about(gc_slot *slot, uint32_t handle)
{
    gc_writer data = gc_link_start(&slot->link);
    gc_write_number(&data, GC_TAG_HANDLE, handle, sizeof handle);
    return data;
}

CK_RV gc_slot_ask(gc_bytes *reply, gc_slot *slot, uint8_t instruction, uint32_t handle)
{
    const gc_writer data = gc_command_about(slot, handle);
    return gc_slot_call(reply, slot, (gc_instruction){instruction, 0, 0}, &data);
}

CK_RV gc_slot_delete(gc_slot *slot, uint32_t handle)
{
    return gc_slot_ask(NULL, slot, slot->has_objects ? GC_INS_DELETE_OBJECT : GC_INS_DELETE_KEY,
                       handle);
}

CK_RV gc_slot_info(gc_bytes *info, gc_slot *slot)
{
    const gc_writer data = gc_link_start(&slot->link);
    return gc_slot_call(info, slot, (gc_instruction){GC_INS_GET_INFO, 0, 0}, &data);
}

uint32_t gc_reply_number(gc_bytes reply, uint32_t tag)
{
    uint32_t number = 0;
    return gc_tlv_number(&number, reply, tag) ? number : 0;
}

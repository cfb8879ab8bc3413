/* Commands to a slot's card, answered in the terms of PKCS#11. */
#ifndef GC_HOST_MODEL_CARD_COMMANDS_H
#define GC_HOST_MODEL_CARD_COMMANDS_H

#include "host/model/state.h"

/* The answer to a command that named an old revision of its object. No caller sees it. */
#define GC_RV_STALE 0xC7430001UL

CK_RV gc_status_meaning(uint16_t status);

/* Sends what was written after gc_link_start, and translates the status word. `reply` may be null.
 */
CK_RV gc_slot_call(gc_bytes *reply, gc_slot *slot, gc_instruction command, const gc_writer *data);

/* Starts a command with the card's handle for an object; and sends one that has nothing else. */
gc_writer gc_command_about(gc_slot *slot, uint32_t handle);
CK_RV gc_slot_ask(gc_bytes *reply, gc_slot *slot, uint8_t instruction, uint32_t handle);

/* Deletes an object. The firmware of 0.1.0 deletes only a private key, and its parts with it. */
CK_RV gc_slot_delete(gc_slot *slot, uint32_t handle);

/* The reply to GET INFO, and one number of such a reply: 0 if it is absent. */
CK_RV gc_slot_info(gc_bytes *info, gc_slot *slot);
uint32_t gc_reply_number(gc_bytes reply, uint32_t tag);

#endif

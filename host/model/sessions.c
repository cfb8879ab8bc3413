/* Ends sessions and logins, and what depends on them. */
#include "host/model/sessions.h"

#include <stdlib.h>

#include "host/model/calls.h"
#include "host/model/objects.h"
#include "host/model/records.h"
#include "host/pkcs11/constants.h"
#include "kernels/numbers/secret.h"

void gc_slot_forget_login(gc_slot *slot)
{
    slot->login = GC_NOBODY;
    for (size_t i = slot->object_count; i-- > 0;) {
        gc_slot_object *object = slot->objects[i];
        if (object->owner && gc_get_flag(&object->attributes, CKA_PRIVATE, false)) {
            gc_slot_object_remove(slot, object);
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
        gc_slot_object *object = slot->objects[i];
        if (object->owner == session) {
            if (object->class == CKO_PRIVATE_KEY && slot->login == GC_USER) {
                gc_key_delete(slot, object->key);
            }
            gc_slot_object_remove(slot, object);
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

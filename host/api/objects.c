/* Making and destroying objects. */
#include "host/model/objects.h"
#include "host/api/entry.h"
#include "host/model/attributes.h"
#include "host/model/create.h"
#include "host/model/derive.h"
#include "host/model/mechanisms.h"
#include "host/model/pairs.h"
#include "host/model/templates.h"
#include "host/pkcs11/functions.h"

CK_RV C_CreateObject(CK_SESSION_HANDLE session, CK_ATTRIBUTE *attributes, CK_ULONG count,
                     CK_OBJECT_HANDLE *object)
{
    gc_session *found = NULL;
    gc_attributes set = {0};
    CK_RV rv = gc_enter_session(&found, session);
    if (rv == CKR_OK && !object) {
        rv = CKR_ARGUMENTS_BAD;
    }
    rv = rv ? rv
            : gc_template_read(&set, (gc_template){attributes, count}, CK_UNAVAILABLE_INFORMATION);
    rv = rv ? rv : gc_slot_object_create(object, found, &set);
    gc_attributes_clear(&set);
    return gc_leave(rv);
}

CK_RV C_DestroyObject(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE object)
{
    gc_session *found = NULL;
    const CK_RV rv = gc_enter_session(&found, session);
    return gc_leave(rv ? rv
                       : gc_slot_object_destroy(found, gc_slot_object_find(found->slot, object)));
}

CK_RV C_GenerateKeyPair(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism,
                        CK_ATTRIBUTE *public_attributes, CK_ULONG public_count,
                        CK_ATTRIBUTE *private_attributes, CK_ULONG private_count,
                        CK_OBJECT_HANDLE *public_key, CK_OBJECT_HANDLE *private_key)
{
    gc_session *found = NULL;
    const gc_mechanism *generation = NULL;
    gc_attributes public = {0}, private = {0};
    CK_RV rv = gc_enter_session(&found, session);
    if (rv == CKR_OK && (!public_key || !private_key)) {
        rv = CKR_ARGUMENTS_BAD;
    }
    rv = rv ? rv : gc_mechanism_find(&generation, mechanism, CKF_GENERATE_KEY_PAIR);
    rv = rv ? rv
            : gc_template_read(&public, (gc_template){public_attributes, public_count},
                               CKO_PUBLIC_KEY);
    rv = rv ? rv
            : gc_template_read(&private, (gc_template){private_attributes, private_count},
                               CKO_PRIVATE_KEY);
    if (rv == CKR_OK && (gc_get(&private, CKA_VALUE).data || gc_get(&public, CKA_EC_POINT).data)) {
        rv = CKR_TEMPLATE_INCONSISTENT;
    }
    rv = rv ? rv : gc_pair_create(private_key, public_key, found, &private, &public);
    gc_attributes_clear(&public);
    gc_attributes_clear(&private);
    return gc_leave(rv);
}

CK_RV C_DeriveKey(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism, CK_OBJECT_HANDLE key,
                  CK_ATTRIBUTE *attributes, CK_ULONG count, CK_OBJECT_HANDLE *object)
{
    gc_session *found = NULL;
    const gc_mechanism *agreement = NULL;
    gc_slot_object *base = NULL;
    gc_attributes set = {0};
    CK_RV rv = gc_enter_session(&found, session);
    if (rv == CKR_OK && !object) {
        rv = CKR_ARGUMENTS_BAD;
    }
    rv = rv ? rv : gc_mechanism_find(&agreement, mechanism, CKF_DERIVE);
    rv = rv ? rv : gc_key_find(&base, found->slot, key, CKO_PRIVATE_KEY, CKA_DERIVE);
    rv = rv ? rv : gc_template_read(&set, (gc_template){attributes, count}, CKO_SECRET_KEY);
    rv = rv ? rv : gc_derive(object, &set, found, mechanism, base);
    gc_attributes_clear(&set);
    return gc_leave(rv);
}

/* Key pairs, which the card holds: in flash, or in RAM for a session. */
#ifndef GC_HOST_MODEL_PAIRS_H
#define GC_HOST_MODEL_PAIRS_H

#include "host/model/state.h"

/* Imports a private key, from its template. */
CK_RV gc_private_key_add(CK_OBJECT_HANDLE *handle, const gc_session *session,
                         const gc_attributes *attributes);

CK_RV gc_pair_create(CK_OBJECT_HANDLE *private_key, CK_OBJECT_HANDLE *public_key,
                     const gc_session *session, const gc_attributes *private,
                     const gc_attributes *public);

#endif

/* Private keys, which the card holds: in flash, or in RAM for a session. */
#ifndef GC_HOST_MODEL_PAIRS_H
#define GC_HOST_MODEL_PAIRS_H

#include "host/model/state.h"

/* From CKA_VALUE. It makes no public key. */
CK_RV gc_private_key_import(CK_OBJECT_HANDLE *handle, const gc_session *session,
                            gc_attributes *set);

/* Makes both halves or neither. Where one template is silent on the curve, the label or the ID,
 * the other speaks for it. */
CK_RV gc_pair_generate(CK_OBJECT_HANDLE *public_key, CK_OBJECT_HANDLE *private_key,
                       const gc_session *session, const gc_mechanism *mechanism,
                       gc_attributes *public, gc_attributes *private);

#endif

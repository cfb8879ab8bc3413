/* Encryption and decryption, within an operation that is active. */
#ifndef GC_HOST_MODEL_CIPHERS_H
#define GC_HOST_MODEL_CIPHERS_H

#include "host/model/state.h"

/* Takes more input, which may be the last, with the convention of gc_check_room(). If `output` is
 * null or too short, nothing has changed. GCM and GOST 28147 give all of their output at the end.
 */
CK_RV gc_cipher_step(CK_BYTE *output, CK_ULONG *size, gc_session *session, gc_operation_kind kind,
                     gc_bytes input, bool is_last);

#endif

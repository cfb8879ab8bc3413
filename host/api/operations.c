/* Digests, signatures and their verification: three operations with one life cycle. */
#include "card/wire/tlv.h"
#include "host/api/entry.h"
#include "host/model/attributes.h"
#include "host/model/calls.h"
#include "host/model/conventions.h"
#include "host/model/der.h"
#include "host/model/mechanisms.h"
#include "host/model/objects.h"
#include "host/model/records.h"
#include "host/pkcs11/functions.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/ecdsa.h"
#include "kernels/symmetric/hash.h"

static CK_RV find_key(gc_slot_object **key, const gc_session *session, gc_operation_kind kind,
                      CK_OBJECT_HANDLE handle)
{
    return kind == GC_SIGNING ? gc_key_find(key, session->slot, handle, CKO_PRIVATE_KEY, CKA_SIGN)
                              : gc_key_find(key, session->slot, handle, CKO_PUBLIC_KEY, CKA_VERIFY);
}

static CK_RV start(gc_session *session, gc_operation_kind kind, const CK_MECHANISM *mechanism,
                   CK_OBJECT_HANDLE key)
{
    gc_operation *operation = &session->operations[kind];
    if (operation->is_active) {
        if (mechanism) {
            return CKR_OPERATION_ACTIVE;
        }
        gc_wipe(operation, sizeof *operation); /* how version 3.0 cancels */
        return CKR_OK;
    }
    const gc_mechanism *found = NULL;
    gc_slot_object *object = NULL;
    CK_RV rv = gc_mechanism_find(&found, mechanism, kind == GC_DIGESTING ? CKF_DIGEST : CKF_SIGN);
    if (rv == CKR_OK && kind != GC_DIGESTING) {
        rv = find_key(&object, session, kind, key);
    }
    if (rv == CKR_OK) {
        *operation = (gc_operation){.is_active = true, .key = key, .hash_id = found->hash_id};
        if (found->hash_id) {
            gc_hash_init(&operation->hash, gc_hash_algorithm_of(found->hash_id));
        }
    }
    return rv;
}

static CK_RV absorb(gc_operation *operation, gc_bytes input)
{
    if (!gc_is_buffer(input.data, input.size)) {
        return input.data ? CKR_DATA_LEN_RANGE : CKR_ARGUMENTS_BAD;
    }
    if (operation->hash_id) {
        gc_hash_update(&operation->hash, input.data, input.size);
    } else { /* ECDSA reads no more of a digest than n is long */
        const size_t room = sizeof operation->digest - operation->digest_size;
        const size_t taken = input.size < room ? input.size : room;
        gc_move(operation->digest + operation->digest_size, input.data, taken);
        operation->digest_size += taken;
    }
    return CKR_OK;
}

static gc_bytes digest_of(gc_operation *operation)
{
    if (operation->hash_id) {
        operation->digest_size = operation->hash.algorithm->digest_size;
        gc_hash_final(operation->digest, &operation->hash);
    }
    return (gc_bytes){operation->digest, operation->digest_size};
}

static CK_RV sign(CK_BYTE *signature, gc_slot *slot, const gc_slot_object *key,
                  gc_operation *operation)
{
    const gc_bytes digest = digest_of(operation);
    if (digest.size == 0) {
        return CKR_DATA_LEN_RANGE;
    }
    gc_writer data = gc_key_command(slot, key->key);
    gc_bytes reply;
    gc_write_number(&data, GC_TAG_HASH, operation->hash_id ? operation->hash_id : GC_SHA256, 1);
    gc_write_tlv(&data, GC_TAG_DIGEST, digest);
    const CK_RV rv =
        gc_slot_call(&reply, slot, (gc_instruction){GC_INS_SIGN, GC_P1_SIGN, GC_P2_SIGN}, &data);
    if (rv != CKR_OK || reply.size != 2 * key->scalar_size) {
        return rv ? rv : CKR_DEVICE_ERROR;
    }
    gc_move(signature, reply.data, reply.size);
    return CKR_OK;
}

static CK_RV verify(const gc_session *session, gc_operation *operation, gc_bytes signature)
{
    gc_slot_object *key = NULL;
    gc_parameters parameters;
    CK_RV rv =
        signature.data ? find_key(&key, session, GC_VERIFYING, operation->key) : CKR_ARGUMENTS_BAD;
    rv = rv ? rv : gc_parameters_read(&parameters, gc_get(&key->attributes, CKA_EC_PARAMS));
    if (rv != CKR_OK || signature.size != 2 * parameters.curve->scalar_size) {
        return rv ? rv : CKR_SIGNATURE_LEN_RANGE;
    }
    const gc_curve *curve = parameters.curve;
    const gc_bytes point = gc_bare_point(gc_get(&key->attributes, CKA_EC_POINT), curve->field.size);
    const gc_status status = gc_ecdsa_verify_var(signature, point, digest_of(operation), curve);
    return status == GC_OK ? CKR_OK : CKR_SIGNATURE_INVALID;
}

/* A call that has all the input at once cannot end an operation that has had parts. */
static CK_RV enter_operation(gc_session **session, CK_SESSION_HANDLE handle, gc_operation_kind kind,
                             bool is_whole)
{
    const CK_RV rv = gc_enter_session(session, handle);
    if (rv != CKR_OK || !(*session)->operations[kind].is_active) {
        return rv ? rv : CKR_OPERATION_NOT_INITIALIZED;
    }
    return is_whole && (*session)->operations[kind].is_multipart ? CKR_OPERATION_ACTIVE : CKR_OK;
}

static CK_RV call_init(gc_operation_kind kind, CK_SESSION_HANDLE handle,
                       const CK_MECHANISM *mechanism, CK_OBJECT_HANDLE key)
{
    gc_session *session = NULL;
    const CK_RV rv = gc_enter_session(&session, handle);
    return gc_leave(rv ? rv : start(session, kind, mechanism, key));
}

static CK_RV call_update(gc_operation_kind kind, CK_SESSION_HANDLE handle, gc_bytes input)
{
    gc_session *session = NULL;
    CK_RV rv = enter_operation(&session, handle, kind, false);
    if (rv == CKR_OK) {
        session->operations[kind].is_multipart = true;
        rv = absorb(&session->operations[kind], input);
        if (rv != CKR_OK) {
            gc_wipe(&session->operations[kind], sizeof(gc_operation));
        }
    }
    return gc_leave(rv);
}

/* Ends a digest or a signature, with all the input or null. Asking for the length ends nothing. */
static CK_RV call_final(gc_operation_kind kind, CK_SESSION_HANDLE handle, const gc_bytes *input,
                        CK_BYTE *output, CK_ULONG *size)
{
    gc_session *session = NULL;
    CK_RV rv = enter_operation(&session, handle, kind, input);
    if (rv != CKR_OK) {
        return gc_leave(rv);
    }
    gc_operation *operation = &session->operations[kind];
    gc_slot_object *key = NULL;
    if (kind == GC_SIGNING) {
        rv = find_key(&key, session, kind, operation->key);
    }
    rv = rv ? rv
            : gc_check_room(output, size,
                            key ? 2 * key->scalar_size : operation->hash.algorithm->digest_size);
    if (rv == CKR_BUFFER_TOO_SMALL || (rv == CKR_OK && !output)) {
        return gc_leave(rv);
    }
    if (rv == CKR_OK && input) {
        rv = absorb(operation, *input);
    }
    if (rv == CKR_OK && key) {
        rv = sign(output, session->slot, key, operation);
    } else if (rv == CKR_OK) {
        gc_hash_final(output, &operation->hash);
    }
    gc_wipe(operation, sizeof *operation);
    return gc_leave(rv);
}

static CK_RV call_verify(CK_SESSION_HANDLE handle, const gc_bytes *input, gc_bytes signature)
{
    gc_session *session = NULL;
    CK_RV rv = enter_operation(&session, handle, GC_VERIFYING, input);
    if (rv == CKR_OK) {
        gc_operation *operation = &session->operations[GC_VERIFYING];
        rv = input ? absorb(operation, *input) : CKR_OK;
        rv = rv ? rv : verify(session, operation, signature);
        gc_wipe(operation, sizeof *operation);
    }
    return gc_leave(rv);
}

CK_RV C_DigestInit(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism)
{
    return call_init(GC_DIGESTING, session, mechanism, 0);
}

CK_RV C_Digest(CK_SESSION_HANDLE session, const CK_BYTE *input, CK_ULONG input_size,
               CK_BYTE *output, CK_ULONG *output_size)
{
    return call_final(GC_DIGESTING, session, &(gc_bytes){input, input_size}, output, output_size);
}

CK_RV C_DigestUpdate(CK_SESSION_HANDLE session, const CK_BYTE *input, CK_ULONG input_size)
{
    return call_update(GC_DIGESTING, session, (gc_bytes){input, input_size});
}

CK_RV C_DigestFinal(CK_SESSION_HANDLE session, CK_BYTE *output, CK_ULONG *output_size)
{
    return call_final(GC_DIGESTING, session, NULL, output, output_size);
}

CK_RV C_SignInit(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism, CK_OBJECT_HANDLE key)
{
    return call_init(GC_SIGNING, session, mechanism, key);
}

CK_RV C_Sign(CK_SESSION_HANDLE session, const CK_BYTE *input, CK_ULONG input_size, CK_BYTE *output,
             CK_ULONG *output_size)
{
    return call_final(GC_SIGNING, session, &(gc_bytes){input, input_size}, output, output_size);
}

CK_RV C_SignUpdate(CK_SESSION_HANDLE session, const CK_BYTE *input, CK_ULONG input_size)
{
    return call_update(GC_SIGNING, session, (gc_bytes){input, input_size});
}

CK_RV C_SignFinal(CK_SESSION_HANDLE session, CK_BYTE *output, CK_ULONG *output_size)
{
    return call_final(GC_SIGNING, session, NULL, output, output_size);
}

CK_RV C_VerifyInit(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism, CK_OBJECT_HANDLE key)
{
    return call_init(GC_VERIFYING, session, mechanism, key);
}

CK_RV C_Verify(CK_SESSION_HANDLE session, const CK_BYTE *input, CK_ULONG input_size,
               const CK_BYTE *signature, CK_ULONG signature_size)
{
    return call_verify(session, &(gc_bytes){input, input_size},
                       (gc_bytes){signature, signature_size});
}

CK_RV C_VerifyUpdate(CK_SESSION_HANDLE session, const CK_BYTE *input, CK_ULONG input_size)
{
    return call_update(GC_VERIFYING, session, (gc_bytes){input, input_size});
}

CK_RV C_VerifyFinal(CK_SESSION_HANDLE session, const CK_BYTE *signature, CK_ULONG signature_size)
{
    return call_verify(session, NULL, (gc_bytes){signature, signature_size});
}

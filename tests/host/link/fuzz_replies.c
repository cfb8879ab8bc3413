/* The module against a card that lies: a real card's replies, with the input's changes.
 *
 * For each reply the input gives a count of edits, and each edit an offset, a byte and a new
 * length.
 */
#include <stdlib.h>

#include "host/api/entry.h"
#include "host/link/simulator.h"
#include "host/model/objects.h"
#include "host/pkcs11/functions.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static gc_bytes input;

static uint8_t next(void)
{
    if (input.size == 0) {
        return 0;
    }
    input.size--;
    return *input.data++;
}

static CK_RV lie(void *connection, gc_bytes apdu, uint8_t *response, size_t *size)
{
    const size_t room = *size;
    const CK_RV rv = gc_simulator_reader.transmit(connection, apdu, response, size);
    for (unsigned edits = next() % 4; rv == CKR_OK && edits > 0 && *size > 0; edits--) {
        const size_t offset = next() % *size;
        response[offset] = next();
        const size_t length = next();
        for (; length > 0 && *size < length && *size < room; ++*size) {
            response[*size] = response[*size - 1];
        }
        *size = length > 0 && length < *size ? length : *size;
    }
    return rv;
}

static CK_BYTE pin[] = "123456", label[32] = "fuzz";
static CK_BBOOL yes = 1;

static void use(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE key)
{
    CK_BYTE point[256], output[256];
    CK_ULONG size = sizeof output;
    CK_ATTRIBUTE own = {CKA_EC_POINT, point, sizeof point};
    C_SignInit(session, &(CK_MECHANISM){CKM_ECDSA, NULL, 0}, key);
    C_Sign(session, label, sizeof label, output, &size);
    if (C_GetAttributeValue(session, key, &own, 1) == CKR_OK) {
        CK_ECDH1_DERIVE_PARAMS peer = {CKD_NULL, 0, NULL, own.ulValueLen, point};
        C_DeriveKey(session, &(CK_MECHANISM){CKM_ECDH1_DERIVE, &peer, sizeof peer}, key, NULL, 0,
                    &size);
    }
    size = sizeof output;
    C_EncryptInit(session, &(CK_MECHANISM){CKM_AES_CBC_PAD, label, 16}, key);
    C_Encrypt(session, label, sizeof label, output, &size);
    C_CopyObject(session, key, NULL, 0, &size);
    C_SetAttributeValue(session, key, &(CK_ATTRIBUTE){CKA_ID, pin, 2}, 1);
}

/* A fresh card with a key pair, a certificate and a secret, which the module has not yet seen. */
static CK_SESSION_HANDLE set_up(void)
{
    static CK_BYTE CERTIFICATE[] = {0x30, 21,   0x30, 19,   2, 1,    1, 0x30, 0, 0x30, 0, 0x30,
                                    0,    0x30, 0,    0x30, 6, 0x30, 0, 3,    2, 0,    4};
    static CK_BYTE curve[] = {0x06, 0x05, 0x2B, 0x81, 0x04, 0x00, 0x01};
    static gc_reader_methods liar;
    CK_ATTRIBUTE template[] = {{CKA_EC_PARAMS, curve, sizeof curve}, {CKA_TOKEN, &yes, 1}};
    CK_ULONG class = CKO_CERTIFICATE, type = CKC_X_509, size = 16;
    CK_ATTRIBUTE certificate[] = {{CKA_CLASS, &class, sizeof class},
                                  {CKA_CERTIFICATE_TYPE, &type, sizeof type},
                                  {CKA_VALUE, CERTIFICATE, sizeof CERTIFICATE},
                                  {CKA_TOKEN, &yes, 1}};
    CK_ATTRIBUTE secret[] = {{CKA_VALUE_LEN, &size, sizeof size}, {CKA_TOKEN, &yes, 1}};
    CK_SESSION_HANDLE session = 0;
    CK_OBJECT_HANDLE public = 0, private = 0;
    gc_slot *slot = NULL;
    if (C_Initialize(NULL) || C_InitToken(0, pin, 6, label) ||
        C_OpenSession(0, CKF_SERIAL_SESSION | CKF_RW_SESSION, NULL, NULL, &session) ||
        C_Login(session, CKU_SO, pin, 6) || C_InitPIN(session, pin, 6) || C_Logout(session) ||
        C_Login(session, CKU_USER, pin, 6) ||
        C_GenerateKeyPair(session, &(CK_MECHANISM){CKM_EC_KEY_PAIR_GEN, NULL, 0}, template, 2,
                          template, 2, &public, &private) ||
        C_CreateObject(session, certificate, 4, &public) ||
        C_GenerateKey(session, &(CK_MECHANISM){CKM_AES_KEY_GEN, NULL, 0}, secret, 2, &public) ||
        gc_enter_slot(&slot, 0)) {
        abort();
    }
    gc_objects_sweep(slot, NULL, NULL);
    liar = gc_simulator_reader;
    liar.transmit = lie;
    slot->link.reader = &liar;
    gc_leave(CKR_OK);
    return session;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input = (gc_bytes){0};
    const CK_SESSION_HANDLE session = set_up();
    input = (gc_bytes){data, size};

    CK_OBJECT_HANDLE found[8];
    CK_ULONG count = 0;
    C_FindObjectsInit(session, NULL, 0);
    C_FindObjects(session, found, 8, &count);
    for (CK_ULONG i = 0; i < count; i++) {
        use(session, found[i]);
    }
    C_GenerateRandom(session, (CK_BYTE *)found, sizeof found);
    C_GetTokenInfo(0, &(CK_TOKEN_INFO){.flags = 0});
    C_Finalize(NULL);
    return 0;
}

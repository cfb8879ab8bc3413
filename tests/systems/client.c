/* Usage: module-client MODULE new|LETTER
 *
 * With `new` it initialises the token, and prints lines of a name and a value for the test to
 * check. With a letter it adds keys whose labels begin with that.
 */
#include <p11-kit/pkcs11.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/os/os.h"

#define OK(call) require((call), __LINE__)
#define OF(type, value) {(type), &(value), sizeof(value)}
#define COUNT(array) (sizeof(array) / sizeof *(array))

static CK_FUNCTION_LIST *module;
static CK_SESSION_HANDLE session;
static CK_BBOOL yes = CK_TRUE, no = CK_FALSE;
static CK_BYTE pin[] = "123456", admin_pin[] = "12345678", zeros[32];

static void require(CK_RV result, int line)
{
    if (result != CKR_OK) {
        printf("line %d: error %lx\n", line, result);
        exit(1);
    }
}

static void show(const char *name, const CK_BYTE *data, CK_ULONG size)
{
    printf("%s ", name);
    for (CK_ULONG i = 0; i < size; i++) {
        printf("%02x", data[i]);
    }
    printf("\n");
}

static CK_ULONG read_attribute(CK_BYTE value[128], CK_OBJECT_HANDLE object, CK_ATTRIBUTE_TYPE type)
{
    CK_BYTE found[128];
    CK_ATTRIBUTE attribute = OF(type, found);
    OK(module->C_GetAttributeValue(session, object, &attribute, 1));
    memcpy(value, found, attribute.ulValueLen);
    return attribute.ulValueLen;
}

static void open_session(void)
{
    OK(module->C_OpenSession(0, CKF_SERIAL_SESSION | CKF_RW_SESSION, NULL, NULL, &session));
}

static void initialise(void)
{
    CK_BYTE label[] = "elsewhere                       ";
    OK(module->C_InitToken(0, admin_pin, sizeof admin_pin - 1, label));
    open_session();
    OK(module->C_Login(session, CKU_SO, admin_pin, sizeof admin_pin - 1));
    OK(module->C_InitPIN(session, pin, sizeof pin - 1));
    OK(module->C_CloseSession(session));

    CK_TOKEN_INFO info;
    OK(module->C_GetTokenInfo(0, &info));
    show("label", info.label, sizeof info.label);
    const CK_BYTE numbers[] = {sizeof(CK_ULONG), (CK_BYTE)info.ulMinPinLen};
    show("numbers", numbers, sizeof numbers);
}

/* On sect283k1: the public key, then the private one. */
static void generate(CK_OBJECT_HANDLE pair[2], char letter, char number)
{
    CK_BYTE curve[] = {0x06, 0x05, 0x2B, 0x81, 0x04, 0x00, 0x10};
    char label[] = {letter, number};
    CK_MECHANISM mechanism = {CKM_EC_KEY_PAIR_GEN, NULL, 0};
    CK_ATTRIBUTE public[] = {OF(CKA_TOKEN, yes), OF(CKA_LABEL, label), OF(CKA_EC_PARAMS, curve)};
    CK_ATTRIBUTE private[] = {OF(CKA_TOKEN, yes), OF(CKA_LABEL, label), OF(CKA_SIGN, yes),
                              OF(CKA_DERIVE, yes)};
    OK(module->C_GenerateKeyPair(session, &mechanism, public, COUNT(public), private,
                                 COUNT(private), &pair[0], &pair[1]));
}

static void sign_and_agree(void)
{
    CK_OBJECT_HANDLE pair[2], secret = 0;
    CK_BYTE point[128], out[128];
    CK_ULONG size = sizeof out;
    generate(pair, 'k', '1');
    CK_MECHANISM ecdsa = {CKM_ECDSA_SHA256, NULL, 0};
    OK(module->C_SignInit(session, &ecdsa, pair[1]));
    OK(module->C_Sign(session, zeros, sizeof zeros, out, &size));
    show("signature", out, size);

    size = read_attribute(point, pair[0], CKA_EC_POINT);
    CK_ECDH1_DERIVE_PARAMS parameters = {CKD_NULL, 0, NULL, size, point};
    CK_MECHANISM ecdh = {CKM_ECDH1_DERIVE, &parameters, sizeof parameters};
    CK_OBJECT_CLASS class = CKO_SECRET_KEY;
    CK_KEY_TYPE type = CKK_GENERIC_SECRET;
    CK_ATTRIBUTE wanted[] = {OF(CKA_CLASS, class), OF(CKA_KEY_TYPE, type), OF(CKA_SENSITIVE, no),
                             OF(CKA_EXTRACTABLE, yes)};
    OK(module->C_DeriveKey(session, &ecdh, pair[1], wanted, COUNT(wanted), &secret));
    show("secret", out, read_attribute(out, secret, CKA_VALUE));
}

/* The key, the IV and the message are all zeros. */
static void encrypt(void)
{
    CK_OBJECT_CLASS class = CKO_SECRET_KEY;
    CK_KEY_TYPE type = CKK_AES;
    CK_ATTRIBUTE given[] = {OF(CKA_CLASS, class), OF(CKA_KEY_TYPE, type), OF(CKA_VALUE, zeros),
                            OF(CKA_ENCRYPT, yes)};
    CK_OBJECT_HANDLE key = 0;
    OK(module->C_CreateObject(session, given, COUNT(given), &key));
    CK_GCM_PARAMS parameters = {zeros, 12, 96, NULL, 0, 128};
    CK_MECHANISM gcm = {CKM_AES_GCM, &parameters, sizeof parameters};
    CK_BYTE out[32];
    CK_ULONG size = sizeof out;
    OK(module->C_EncryptInit(session, &gcm, key));
    OK(module->C_Encrypt(session, zeros, 16, out, &size));
    show("gcm", out, size);
}

int main(int count, char **arguments)
{
    CK_C_GetFunctionList get_list = NULL;
    void *library = count == 3 ? gc_library_load(arguments[1]) : NULL;
    if (!library || !gc_library_find((void *)&get_list, library, "C_GetFunctionList")) {
        printf("the module does not load\n");
        return 1;
    }
    CK_C_INITIALIZE_ARGS options = {.flags = CKF_OS_LOCKING_OK};
    OK(get_list(&module));
    OK(module->C_Initialize(&options));

    const bool is_new = strcmp(arguments[2], "new") == 0;
    if (is_new) {
        initialise();
    }
    open_session();
    OK(module->C_Login(session, CKU_USER, pin, sizeof pin - 1));
    if (is_new) {
        sign_and_agree();
        encrypt();
    }
    for (char number = 'a'; !is_new && number <= 'z'; number++) {
        CK_OBJECT_HANDLE pair[2];
        generate(pair, arguments[2][0], number);
    }
    OK(module->C_Finalize(NULL));
    return 0;
}

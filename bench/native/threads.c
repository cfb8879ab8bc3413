/* bench_threads MODULE PIN: signatures a second on one token, with one thread and with two. */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/pkcs11/functions.h"
#include "sim/os/os.h"

enum {
    ROUNDS = 15,
    ROUND_NANOSECONDS = 100000000,
};

static CK_FUNCTION_LIST *module;
static CK_SLOT_ID slot;
static CK_OBJECT_HANDLE key;

static void check(CK_RV rv)
{
    if (rv != CKR_OK) {
        (void)fprintf(stderr, "the module answered 0x%lX\n", rv);
        exit(1);
    }
}

static CK_SESSION_HANDLE open_session(void)
{
    CK_SESSION_HANDLE session = 0;
    check(module->C_OpenSession(slot, CKF_SERIAL_SESSION | CKF_RW_SESSION, NULL, NULL, &session));
    return session;
}

static void *sign_for_a_round(void *rate)
{
    const CK_SESSION_HANDLE session = open_session();
    const int64_t start = gc_now();
    CK_BYTE digest[32] = {1}, signature[72];
    double count = 0;
    while (gc_now() - start < ROUND_NANOSECONDS) {
        CK_ULONG size = sizeof signature;
        check(module->C_SignInit(session, &(CK_MECHANISM){CKM_ECDSA, NULL, 0}, key));
        check(module->C_Sign(session, digest, sizeof digest, signature, &size));
        count++;
    }
    *(double *)rate = count * 1e9 / (double)(gc_now() - start);
    check(module->C_CloseSession(session));
    return NULL;
}

static double measure(size_t count)
{
    pthread_t threads[2];
    double rates[2] = {0};
    for (size_t i = 0; i < count; i++) {
        check((CK_RV)pthread_create(&threads[i], NULL, sign_for_a_round, &rates[i]));
    }
    for (size_t i = 0; i < count; i++) {
        check((CK_RV)pthread_join(threads[i], NULL));
    }
    return rates[0] + rates[1];
}

static void make_key(const char *pin)
{
    static CK_BYTE sect283k1[] = {0x06, 0x05, 0x2B, 0x81, 0x04, 0x00, 0x10};
    CK_ATTRIBUTE curve = {CKA_EC_PARAMS, sect283k1, sizeof sect283k1};
    CK_ATTRIBUTE stored = {CKA_TOKEN, &(CK_BBOOL){1}, 1};
    CK_SLOT_ID slots[2];
    CK_OBJECT_HANDLE public = 0;
    check(module->C_Initialize(&(CK_C_INITIALIZE_ARGS){.flags = CKF_OS_LOCKING_OK}));
    check(module->C_GetSlotList(1, NULL, &(CK_ULONG){0}));
    check(module->C_GetSlotList(1, slots, &(CK_ULONG){2}));
    slot = slots[0];
    const CK_SESSION_HANDLE session = open_session();
    check(module->C_Login(session, CKU_USER, (const CK_BYTE *)pin, strlen(pin)));
    check(module->C_GenerateKeyPair(session, &(CK_MECHANISM){CKM_EC_KEY_PAIR_GEN, NULL, 0}, &curve,
                                    1, &stored, 1, &public, &key));
}

int main(int count, char **arguments)
{
    CK_RV (*get_list)(CK_FUNCTION_LIST **list) = NULL;
    void *library = count == 3 ? gc_library_load(arguments[1]) : NULL;
    if (!library || !gc_library_find((void *)&get_list, library, "C_GetFunctionList")) {
        return 2;
    }
    check(get_list(&module));
    make_key(arguments[2]);
    double best[2] = {0};
    for (unsigned round = 0; round < 2 * ROUNDS; round++) {
        const double rate = measure(1 + round % 2);
        best[round % 2] = rate > best[round % 2] ? rate : best[round % 2];
    }
    printf("%.0f %.0f\n", best[0], best[1]);
    check(module->C_Finalize(NULL));
    return 0;
}

/* The table of mechanisms. */
#include "host/model/mechanisms.h"

#include "card/wire/protocol.h"
#include "card/wire/tlv.h"
#include "host/pkcs11/constants.h"
#include "kernels/symmetric/hash.h"

#define CURVES                                                                                     \
    (CKF_EC_F_P | CKF_EC_F_2M | CKF_EC_ECPARAMETERS | CKF_EC_NAMEDCURVE | CKF_EC_UNCOMPRESS |      \
     CKF_EC_COMPRESS)
#define ECDSA (CURVES | CKF_SIGN | CKF_VERIFY)

const gc_mechanism gc_mechanisms[] = {
    {.type = CKM_EC_KEY_PAIR_GEN, .flags = CURVES | CKF_GENERATE_KEY_PAIR},
    {.type = CKM_ECDSA, .flags = ECDSA, .usage = GC_USAGE_SIGN},
    {CKM_ECDSA_SHA1, ECDSA, GC_SHA1, GC_USAGE_SIGN},
    {CKM_ECDSA_SHA224, ECDSA, GC_SHA224, GC_USAGE_SIGN},
    {CKM_ECDSA_SHA256, ECDSA, GC_SHA256, GC_USAGE_SIGN},
    {CKM_ECDSA_SHA384, ECDSA, GC_SHA384, GC_USAGE_SIGN},
    {CKM_ECDSA_SHA512, ECDSA, GC_SHA512, GC_USAGE_SIGN},
    {.type = CKM_ECDH1_DERIVE, .flags = CURVES | CKF_DERIVE, .usage = GC_USAGE_ECDH},
    {.type = CKM_ECDH1_COFACTOR_DERIVE, .flags = CURVES | CKF_DERIVE, .usage = GC_USAGE_ECDH},
    {.type = CKM_ECMQV_DERIVE, .flags = CURVES | CKF_DERIVE, .usage = GC_USAGE_ECMQV},
    {CKM_SHA_1, CKF_DIGEST, GC_SHA1, 0},
    {CKM_SHA224, CKF_DIGEST, GC_SHA224, 0},
    {CKM_SHA256, CKF_DIGEST, GC_SHA256, 0},
    {CKM_SHA384, CKF_DIGEST, GC_SHA384, 0},
    {CKM_SHA512, CKF_DIGEST, GC_SHA512, 0},
};

enum {
    MECHANISM_COUNT = sizeof gc_mechanisms / sizeof *gc_mechanisms
};
const size_t gc_mechanism_count = MECHANISM_COUNT;

const gc_mechanism *gc_mechanism_of(CK_MECHANISM_TYPE type)
{
    for (size_t i = 0; i < MECHANISM_COUNT; i++) {
        if (gc_mechanisms[i].type == type) {
            return &gc_mechanisms[i];
        }
    }
    return NULL;
}

void gc_set_allowed_mechanisms(gc_attributes *set, uint32_t usage)
{
    CK_MECHANISM_TYPE allowed[MECHANISM_COUNT];
    size_t count = 0;
    for (size_t i = 0; i < MECHANISM_COUNT; i++) {
        if (gc_mechanisms[i].usage & usage) {
            allowed[count++] = gc_mechanisms[i].type;
        }
    }
    gc_set(set, CKA_ALLOWED_MECHANISMS,
           (gc_bytes){(const uint8_t *)allowed, count * sizeof *allowed});
}

uint32_t gc_allowed_usage(const gc_attributes *set)
{
    const gc_bytes list = gc_get(set, CKA_ALLOWED_MECHANISMS);
    uint32_t usage = list.size ? 0 : GC_USAGE_SIGN | GC_USAGE_DERIVE;
    CK_MECHANISM_TYPE type = 0;
    for (size_t at = 0; at + sizeof type <= list.size; at += sizeof type) {
        gc_move(&type, list.data + at, sizeof type);
        const gc_mechanism *mechanism = gc_mechanism_of(type);
        usage |= mechanism ? mechanism->usage : 0;
    }
    return usage;
}

CK_RV gc_mechanism_find(const gc_mechanism **found, const CK_MECHANISM *mechanism, CK_FLAGS use)
{
    if (!mechanism) {
        return CKR_ARGUMENTS_BAD;
    }
    *found = gc_mechanism_of(mechanism->mechanism);
    if (!*found || !((*found)->flags & use)) {
        return CKR_MECHANISM_INVALID;
    }
    const bool fits =
        use == CKF_DERIVE ? mechanism->pParameter != NULL : mechanism->ulParameterLen == 0;
    return fits ? CKR_OK : CKR_MECHANISM_PARAM_INVALID;
}

/* OpenSSL's side of each benchmark. */
#include "bench/native/peer.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <string.h>

#include "kernels/schemes/agreement.h"

static EVP_PKEY *generate(const char *curve)
{
    const char *name = strcmp(curve, "secp256r1") == 0   ? "P-256"
                       : strcmp(curve, "secp192r1") == 0 ? "P-192"
                                                         : curve;
    return EVP_PKEY_Q_keygen(NULL, NULL, "EC", name);
}

static void compare_secrets(peer *p, const EVP_PKEY *key, const subject *s)
{
    uint8_t point[GC_MAX_POINT_BYTES], secret[GC_MAX_FIELD_BYTES];
    size_t size;
    peer_run(p, DERIVE);
    require(EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_PUB_KEY, point, sizeof point,
                                            &size) == 1 &&
                gc_ecdh(secret, subject_private_key(s), (gc_bytes){point, size}, false,
                        &s->curve) == GC_OK &&
                memcmp(secret, p->secret, s->curve.field.size) == 0,
            "agree with OpenSSL");
}

bool peer_init(peer *p, const char *curve, const subject *s)
{
    EVP_PKEY *key = generate(curve);
    if (key == NULL) {
        return false;
    }
    for (size_t i = 0; i < OPERATIONS; i++) {
        p->context[i] = EVP_PKEY_CTX_new(key, NULL);
    }
    EVP_PKEY *ours = EVP_PKEY_new();
    require(EVP_PKEY_copy_parameters(ours, key) == 1 &&
                EVP_PKEY_set1_encoded_public_key(ours, s->public_key, gc_point_size(&s->curve)) ==
                    1 &&
                EVP_PKEY_sign_init(p->context[SIGN]) == 1 &&
                EVP_PKEY_verify_init(p->context[VERIFY]) == 1 &&
                EVP_PKEY_derive_init(p->context[DERIVE]) == 1 &&
                EVP_PKEY_derive_set_peer(p->context[DERIVE], ours) == 1,
            "set up OpenSSL");
    p->digest = subject_digest(s);
    peer_run(p, SIGN);
    compare_secrets(p, key, s);
    EVP_PKEY_free(ours);
    EVP_PKEY_free(key);
    return true;
}

void peer_run(peer *p, operation which)
{
    EVP_PKEY_CTX *context = p->context[which];
    int result;
    if (which == SIGN) {
        p->signature_size = sizeof p->signature;
        result = EVP_PKEY_sign(context, p->signature, &p->signature_size, p->digest.data,
                               p->digest.size);
    } else if (which == VERIFY) {
        result = EVP_PKEY_verify(context, p->signature, p->signature_size, p->digest.data,
                                 p->digest.size);
    } else {
        size_t size = sizeof p->secret;
        result = EVP_PKEY_derive(context, p->secret, &size);
    }
    require(result == 1, "run OpenSSL");
}

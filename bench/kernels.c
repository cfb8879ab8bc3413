/* bench-kernels CURVE[:PEER]...
 *
 * Times sign, verify and ECDH, ours on CURVE and OpenSSL's on PEER (by default the same), and
 * prints a line of "curve peer" and three pairs of microseconds for each. The two take turns, and
 * each figure is the best of its rounds.
 */
#define _POSIX_C_SOURCE 200809L /* NOLINT */

#include <openssl/evp.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "kernels/agreement.h"
#include "kernels/ecdsa.h"
#include "kernels/fast/fast.h"
#include "kernels/keys.h"
#include "kernels/named.h"

enum {
    ROUNDS = 15,
    ROUND_MICROSECONDS = 5000,
};

static uint8_t digest[32], entropy[GC_KEY_SEED_BYTES], output[2 * GC_MAX_POINT_BYTES];

static struct {
    gc_curve curve;
    gc_fast_tables tables;
    gc_hash_id hash;
    uint8_t key[GC_MAX_SCALAR_BYTES], point[GC_MAX_POINT_BYTES], signature[GC_MAX_SIGNATURE_BYTES];
    gc_bytes key_bytes, point_bytes;
} ours;

static struct {
    EVP_PKEY *key;
    EVP_PKEY_CTX *signer, *verifier, *deriver;
    uint8_t signature[2 * GC_MAX_POINT_BYTES];
    size_t signature_size;
} theirs;

static void require(bool condition)
{
    if (!condition) {
        (void)fputs("an operation failed\n", stderr);
        exit(1);
    }
}

/* The entropy changes, so that the figure averages over rejected nonces. */
static void our_sign(void)
{
    entropy[0]++;
    require(gc_ecdsa_sign(ours.signature, ours.key_bytes, (gc_bytes){digest, sizeof digest},
                          ours.hash, (gc_bytes){entropy, 32}, &ours.curve) == GC_OK);
}

static void our_verify(void)
{
    require(gc_ecdsa_verify_var((gc_bytes){ours.signature, 2 * ours.curve.scalar_size},
                                ours.point_bytes, (gc_bytes){digest, sizeof digest},
                                &ours.curve) == GC_OK);
}

static void our_ecdh(void)
{
    require(gc_ecdh(output, ours.key_bytes, ours.point_bytes, false, &ours.curve) == GC_OK);
}

/* As in `openssl speed`, OpenSSL's contexts are made, and its points validated, outside the loop.
 */
static void their_sign(void)
{
    theirs.signature_size = sizeof theirs.signature;
    require(EVP_PKEY_sign(theirs.signer, theirs.signature, &theirs.signature_size, digest,
                          sizeof digest) == 1);
}

static void their_verify(void)
{
    require(EVP_PKEY_verify(theirs.verifier, theirs.signature, theirs.signature_size, digest,
                            sizeof digest) == 1);
}

static void their_ecdh(void)
{
    size_t size = sizeof output;
    require(EVP_PKEY_derive(theirs.deriver, output, &size) == 1);
}

static void prepare_ours(const char *name)
{
    const gc_named_curve *named = gc_named_curves;
    while (strcmp(named->name, name) != 0) {
        require(++named < gc_named_curves + gc_named_curve_count);
    }
    gc_fast_curve_init(&ours.curve, &named->domain, gc_best_backend(), &ours.tables);
    const size_t bits = ours.curve.order.bits;
    ours.hash = bits >= 512 ? GC_SHA512 : bits >= 384 ? GC_SHA384 : GC_SHA256;
    ours.key_bytes = (gc_bytes){ours.key, ours.curve.scalar_size};
    ours.point_bytes = (gc_bytes){ours.point, gc_point_size(&ours.curve)};
    gc_key_generate(ours.key, entropy, &ours.curve);
    require(gc_key_public(ours.point, ours.key_bytes, &ours.curve) == GC_OK);
}

static void prepare_theirs(const char *name)
{
    EVP_PKEY_CTX **contexts[] = {&theirs.signer, &theirs.verifier, &theirs.deriver};
    EVP_PKEY_free(theirs.key);
    theirs.key = EVP_PKEY_Q_keygen(NULL, NULL, "EC", name);
    for (size_t i = 0; i < 3; i++) {
        EVP_PKEY_CTX_free(*contexts[i]);
        *contexts[i] = EVP_PKEY_CTX_new(theirs.key, NULL);
    }
    require(EVP_PKEY_sign_init(theirs.signer) == 1 && EVP_PKEY_verify_init(theirs.verifier) == 1 &&
            EVP_PKEY_derive_init(theirs.deriver) == 1 &&
            EVP_PKEY_derive_set_peer(theirs.deriver, theirs.key) == 1);
}

static double microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static void run_round(double *best, void (*operation)(void))
{
    const double start = microseconds();
    double elapsed = 0;
    unsigned count = 0;
    for (; elapsed < ROUND_MICROSECONDS; count++) {
        operation();
        elapsed = microseconds() - start;
    }
    if (*best == 0 || elapsed / count < *best) {
        *best = elapsed / count;
    }
}

int main(int argc, char **argv)
{
    void (*const operations[])(void) = {our_sign,     their_sign, our_verify,
                                        their_verify, our_ecdh,   their_ecdh};
    require(RAND_bytes(digest, sizeof digest) == 1 && RAND_bytes(entropy, sizeof entropy) == 1);
    for (int i = 1; i < argc; i++) {
        const char *name = strtok(argv[i], ":");
        const char *peer = strtok(NULL, ":");
        double best[6] = {0};
        prepare_ours(name);
        prepare_theirs(peer ? peer : name);
        for (size_t turn = 0; turn < 6 * (size_t)ROUNDS; turn++) {
            run_round(&best[turn % 6], operations[turn % 6]);
        }
        printf("%s %s %.2f %.2f %.2f %.2f %.2f %.2f\n", name, peer ? peer : name, best[0], best[1],
               best[2], best[3], best[4], best[5]);
    }
    return 0;
}

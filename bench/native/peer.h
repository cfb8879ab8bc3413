/* OpenSSL's side of the benchmark, set up as `openssl speed` sets it up: contexts are made once,
 * and so public keys are not validated in the timed part. */
#ifndef GC_BENCH_PEER_H
#define GC_BENCH_PEER_H

#include <openssl/evp.h>

#include "bench/native/subject.h"

typedef struct {
    EVP_PKEY_CTX *context[OPERATIONS];
    gc_bytes digest;
    uint8_t signature[2 * GC_MAX_SCALAR_BYTES + 16]; /* DER */
    size_t signature_size;
    uint8_t secret[GC_MAX_FIELD_BYTES];
} peer;

/* Fails if OpenSSL does not know the curve. Ends the program if it and the subject do not agree on
 * a secret, since the two would not be doing the same work. */
bool peer_init(peer *p, const char *curve, const subject *s);

void peer_run(peer *p, operation which);

#endif

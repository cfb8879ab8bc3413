/* What the benchmarks measure: our operations on one named curve, with a fresh key. */
#ifndef GC_BENCH_SUBJECT_H
#define GC_BENCH_SUBJECT_H

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "kernels/fast/fast.h"

typedef enum {
    SIGN,
    VERIFY,
    DERIVE,
    OPERATIONS
} operation;

typedef struct {
    gc_curve curve;
    gc_fast_tables tables;
    gc_hash_id hash;
    uint8_t private_key[GC_MAX_SCALAR_BYTES];
    uint8_t public_key[GC_MAX_POINT_BYTES];
    gc_point validated;
    uint8_t digest[GC_MAX_DIGEST_BYTES];
    uint8_t signature[2 * GC_MAX_SCALAR_BYTES];
    uint8_t secret[GC_MAX_FIELD_BYTES];
} subject;

extern const char *const operation_names[OPERATIONS], *const backend_names[];

/* Ends the program with a message unless the condition holds. */
static inline void require(bool condition, const char *what)
{
    if (!condition) {
        (void)fprintf(stderr, "cannot %s\n", what);
        exit(EXIT_FAILURE);
    }
}

void random_bytes(uint8_t *out, size_t size);
void random_key(uint8_t *out, const gc_curve *curve);
double nanoseconds(clockid_t clock);

/* `backend` is "best", or one of backend_names. The hash is the one that fits the curve's
 * strength. */
void subject_init(subject *s, const char *curve, const char *backend);

gc_bytes subject_digest(const subject *s);
gc_bytes subject_private_key(const subject *s);
gc_bytes subject_public_key(const subject *s);

/* Signing draws entropy from the system and derives a nonce. Verifying checks the last signature.
 * Deriving agrees with the subject's own public key, which it validates anew. */
void subject_run(subject *s, operation which);

#endif

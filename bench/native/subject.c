/* Our side of each benchmark. */
#include "bench/native/subject.h"

#include <string.h>
#include <sys/random.h>

#include "kernels/curves/named.h"
#include "kernels/schemes/agreement.h"
#include "kernels/schemes/ecdsa.h"
#include "kernels/schemes/keys.h"

const char *const operation_names[OPERATIONS] = {"sign", "verify", "ECDH"};
const char *const backend_names[] = {"portable", "scalar", "clmul", "adx", "vclmul"};

void random_bytes(uint8_t *out, size_t size)
{
    require(getentropy(out, size) == 0, "get entropy");
}

void random_key(uint8_t *out, const gc_curve *curve)
{
    uint8_t random[GC_KEY_SEED_BYTES];
    random_bytes(random, sizeof random);
    gc_key_generate(out, random, curve);
}

double nanoseconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static gc_backend find_backend(const char *name)
{
    const gc_backend best = gc_best_backend();
    for (gc_backend backend = GC_BACKEND_PORTABLE; backend <= best; backend++) {
        if (strcmp(name, backend_names[backend]) == 0) {
            return backend;
        }
    }
    require(strcmp(name, "best") == 0, "run that back end");
    return best;
}

static const gc_domain *find_domain(const char *name)
{
    size_t i = 0;
    while (strcmp(gc_named_curves[i].name, name) != 0) {
        i++;
        require(i < gc_named_curve_count, "find that curve");
    }
    return &gc_named_curves[i].domain;
}

void subject_init(subject *s, const char *curve, const char *backend)
{
    gc_fast_curve_init(&s->curve, find_domain(curve), find_backend(backend), &s->tables);
    const size_t bits = s->curve.order.bits;
    s->hash = bits < 384 ? GC_SHA256 : bits < 512 ? GC_SHA384 : GC_SHA512;
    random_bytes(s->digest, sizeof s->digest);
    random_key(s->private_key, &s->curve);
    require(gc_key_public(s->public_key, subject_private_key(s), &s->curve) == GC_OK, "make a key");
    require(gc_point_validate_var(&s->validated, subject_public_key(s), &s->curve) == GC_OK,
            "validate a key");
    subject_run(s, SIGN);
}

gc_bytes subject_digest(const subject *s)
{
    return (gc_bytes){s->digest, gc_hash_algorithm_of(s->hash)->digest_size};
}

gc_bytes subject_private_key(const subject *s)
{
    return (gc_bytes){s->private_key, s->curve.scalar_size};
}

gc_bytes subject_public_key(const subject *s)
{
    return (gc_bytes){s->public_key, gc_point_size(&s->curve)};
}

void subject_run(subject *s, operation which)
{
    const gc_curve *curve = &s->curve;
    gc_status status;
    if (which == SIGN) {
        uint8_t entropy[32];
        random_bytes(entropy, sizeof entropy);
        status = gc_ecdsa_sign(s->signature, subject_private_key(s), subject_digest(s), s->hash,
                               (gc_bytes){entropy, sizeof entropy}, curve);
    } else if (which == VERIFY) {
        status = gc_ecdsa_verify_point_var((gc_bytes){s->signature, 2 * curve->scalar_size},
                                           &s->validated, subject_digest(s), curve);
    } else {
        status = gc_ecdh(s->secret, subject_private_key(s), subject_public_key(s), false, curve);
    }
    require(status == GC_OK, operation_names[which]);
}

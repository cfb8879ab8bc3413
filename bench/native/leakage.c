/* bench_leakage BACKEND CURVE OPERATION PAIRS
 *
 * Times pairs of calls, one with the secret scalar 1 and one with a random scalar, in random order,
 * and prints for each pair how many nanoseconds longer the first kind took. The operation is "sign"
 * (the scalar is both key and nonce), "ECDH", or "control": signing, and then a leak of one field
 * product for each limb of the scalar that is not 0.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/native/subject.h"
#include "kernels/schemes/agreement.h"
#include "kernels/schemes/ecdsa.h"

typedef struct {
    uint8_t scalar[GC_MAX_SCALAR_BYTES];
    bool fixed;
    double time;
} sample;

typedef gc_status timed(subject *s, const uint8_t *scalar);

static gc_status sign(subject *s, const uint8_t *scalar)
{
    gc_number k;
    gc_number_decode(&k, (gc_bytes){scalar, s->curve.scalar_size});
    return gc_ecdsa_sign_with_nonce(s->signature, &k, &k, subject_digest(s), &s->curve);
}

static gc_status derive(subject *s, const uint8_t *scalar)
{
    const gc_bytes key = {scalar, s->curve.scalar_size};
    return gc_ecdh(s->secret, key, subject_public_key(s), false, &s->curve);
}

static gc_status control(subject *s, const uint8_t *scalar)
{
    const gc_status status = sign(s, scalar);
    gc_number k;
    gc_number_decode(&k, (gc_bytes){scalar, s->curve.scalar_size});
    gc_number product = s->curve.base.x;
    for (size_t i = 0; i < GC_LIMBS; i++) {
        if (k.limb[i] != 0) {
            gc_mul(&product, &product, &product, &s->curve.field);
        }
    }
    return status;
}

static void draw_pair(sample pair[2], const gc_curve *curve)
{
    uint8_t coin;
    random_bytes(&coin, 1);
    sample *fixed = &pair[coin % 2];
    fixed->fixed = true;
    fixed->scalar[curve->scalar_size - 1] = 1;
    random_key(pair[1 - coin % 2].scalar, curve);
}

int main(int argc, char **argv)
{
    require(argc == 5, "run without BACKEND CURVE OPERATION PAIRS");
    timed *call = strcmp(argv[3], operation_names[SIGN]) == 0     ? sign
                  : strcmp(argv[3], operation_names[DERIVE]) == 0 ? derive
                                                                  : control;
    require(call != control || strcmp(argv[3], "control") == 0, "time that operation");
    size_t count = 2 * strtoul(argv[4], NULL, 10);
    require(count >= 2 && count <= 100000000, "take that many samples");
    sample *samples = calloc(count, sizeof *samples);
    require(samples != NULL, "allocate");

    static subject s;
    subject_init(&s, argv[2], argv[1]);
    /* All inputs are drawn beforehand, so that the work between calls is the same for both. */
    for (size_t i = 0; i + 1 < count; i += 2) {
        draw_pair(&samples[i], &s.curve);
    }
    for (size_t i = 0; i < count; i++) {
        double start = nanoseconds(CLOCK_MONOTONIC);
        gc_status status = call(&s, samples[i].scalar);
        samples[i].time = nanoseconds(CLOCK_MONOTONIC) - start;
        require(status == GC_OK, argv[3]);
    }
    for (size_t i = 0; i + 1 < count; i += 2) {
        double difference = samples[i].time - samples[i + 1].time;
        printf("%.0f\n", samples[i].fixed ? difference : -difference);
    }
    free(samples);
    return EXIT_SUCCESS;
}

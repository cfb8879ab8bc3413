/* bench_leakage BACKEND CURVE OPERATION SAMPLES
 *
 * Times single calls whose secret scalar is, by the toss of a coin, 1 or random, and prints
 * "CLASS NANOSECONDS" for each. The operation is "sign" (the scalar is both key and nonce), "ECDH",
 * or "control": signing, and then a loop that counts the scalar's bits, and so leaks.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/native/subject.h"
#include "kernels/agreement.h"
#include "kernels/ecdsa.h"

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
    return gc_number_bits_var(&k) > 0 ? status : GC_BAD_SCALAR;
}

static void draw(sample *drawn, const gc_curve *curve)
{
    uint8_t coin;
    random_bytes(&coin, 1);
    drawn->fixed = coin & 1;
    if (drawn->fixed) {
        drawn->scalar[curve->scalar_size - 1] = 1;
    } else {
        random_key(drawn->scalar, curve);
    }
}

int main(int argc, char **argv)
{
    require(argc == 5, "run without BACKEND CURVE OPERATION SAMPLES");
    timed *call = strcmp(argv[3], operation_names[SIGN]) == 0     ? sign
                  : strcmp(argv[3], operation_names[DERIVE]) == 0 ? derive
                                                                  : control;
    require(call != control || strcmp(argv[3], "control") == 0, "time that operation");
    size_t count = strtoul(argv[4], NULL, 10);
    require(count > 0 && count <= 100000000, "take that many samples");
    sample *samples = calloc(count, sizeof *samples);
    require(samples != NULL, "allocate");

    static subject s;
    subject_init(&s, argv[2], argv[1]);
    /* All inputs are drawn beforehand, so that the work between calls is the same for both. */
    for (size_t i = 0; i < count; i++) {
        draw(&samples[i], &s.curve);
    }
    for (size_t i = 0; i < count; i++) {
        double start = nanoseconds(CLOCK_MONOTONIC);
        gc_status status = call(&s, samples[i].scalar);
        samples[i].time = nanoseconds(CLOCK_MONOTONIC) - start;
        require(status == GC_OK, argv[3]);
    }
    for (size_t i = 0; i < count; i++) {
        printf("%s %.0f\n", samples[i].fixed ? "fixed" : "random", samples[i].time);
    }
    free(samples);
    return EXIT_SUCCESS;
}

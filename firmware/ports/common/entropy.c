/* Tests the noise source's health, and conditions its bytes. */
#include "ports/common/entropy.h"

#include "kernels/numbers/limbs.h"
#include "kernels/numbers/secret.h"
#include "kernels/symmetric/drbg.h"

/* The cutoffs are those for four bits a sample, with one false alarm in 2^20. */
enum {
    REPETITION_CUTOFF = 6,
    PROPORTION_CUTOFF = 62,
    WINDOW_SAMPLES = 512,
    START_UP_SAMPLES = 1024,
    SEED_SAMPLES = 64,
};

/* Samples are secret, so the counts are kept without branching on them. */
static void test_sample(gc_entropy *entropy, uint8_t sample)
{
    entropy->repeats = (entropy->repeats & (uint32_t)gc_mask_if_zero(sample ^ entropy->last)) + 1;
    entropy->last = sample;

    if (entropy->window++ % WINDOW_SAMPLES == 0) {
        entropy->first = sample;
        entropy->matches = 0;
    }
    entropy->matches += (uint32_t)gc_mask_if_zero(sample ^ entropy->first) & 1;

    if (entropy->repeats >= REPETITION_CUTOFF || entropy->matches >= PROPORTION_CUTOFF) {
        entropy->failed = true;
    }
}

static void gather(uint8_t samples[SEED_SAMPLES], gc_entropy *entropy, gc_noise_source *source)
{
    source(samples, SEED_SAMPLES);
    for (size_t i = 0; i < SEED_SAMPLES; i++) {
        test_sample(entropy, samples[i]);
    }
}

bool gc_entropy_draw(uint8_t *out, size_t size, gc_entropy *entropy, gc_noise_source *source)
{
    uint8_t samples[SEED_SAMPLES];
    if (!entropy->started) {
        for (size_t tested = 0; tested < START_UP_SAMPLES; tested += SEED_SAMPLES) {
            gather(samples, entropy, source);
        }
        gather(samples, entropy, source);
        gc_copy(entropy->carried, samples, sizeof entropy->carried); /* the DRBG's nonce */
        entropy->started = true;
    }
    gather(samples, entropy, source);
    if (!entropy->failed) {
        const gc_bytes seed[] = {{samples, sizeof samples},
                                 {entropy->carried, sizeof entropy->carried}};
        gc_drbg drbg;
        gc_drbg_init(&drbg, gc_hash_algorithm_of(GC_SHA256), seed, 2);
        gc_drbg_generate(out, size, &drbg);
        gc_drbg_generate(entropy->carried, sizeof entropy->carried, &drbg);
        gc_wipe(&drbg, sizeof drbg);
    }
    gc_wipe(samples, sizeof samples);
    return !entropy->failed;
}

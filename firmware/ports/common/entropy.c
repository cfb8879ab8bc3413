/* Tests the noise source's health, and conditions its bytes. */
#include "ports/common/entropy.h"

#include "kernels/numbers/limbs.h"
#include "kernels/numbers/secret.h"
#include "kernels/symmetric/drbg.h"

enum {
    WINDOW_SAMPLES = 512,
    START_UP_SAMPLES = 1024,
};

/* Samples are secret, so the counts are kept without branching on them. */
static void test_sample(gc_entropy *entropy, uint8_t sample, const gc_credit *credit)
{
    entropy->repeats = (entropy->repeats & (uint32_t)gc_mask_if_zero(sample ^ entropy->last)) + 1;
    entropy->last = sample;

    if (entropy->window++ % WINDOW_SAMPLES == 0) {
        entropy->first = sample;
        entropy->matches = 0;
    }
    entropy->matches += (uint32_t)gc_mask_if_zero(sample ^ entropy->first) & 1;

    if (entropy->repeats >= credit->repetition_cutoff ||
        entropy->matches >= credit->proportion_cutoff) {
        entropy->failed = true;
    }
}

static gc_bytes gather(uint8_t *samples, size_t count, gc_entropy *entropy, gc_noise_source *source,
                       const gc_credit *credit)
{
    source(samples, count);
    for (size_t i = 0; i < count; i++) {
        test_sample(entropy, samples[i], credit);
    }
    return (gc_bytes){samples, count};
}

void gc_absorb(uint8_t pool[GC_POOL_BYTES], gc_bytes bytes)
{
    gc_hash hash;
    gc_hash_init(&hash, gc_hash_algorithm_of(GC_SHA256));
    gc_hash_update(&hash, pool, GC_POOL_BYTES);
    gc_hash_update(&hash, bytes.data, bytes.size);
    gc_hash_final(pool, &hash);
}

bool gc_entropy_draw(uint8_t *out, size_t size, gc_entropy *entropy, gc_noise_source *source,
                     const gc_credit *credit)
{
    uint8_t samples[GC_MOST_FRESH_SAMPLES];
    for (size_t done = 0; !entropy->started && done < START_UP_SAMPLES; done += sizeof samples) {
        gc_absorb(entropy->carried, gather(samples, sizeof samples, entropy, source, credit));
    }
    entropy->started = true;
    const gc_bytes seed[] = {gather(samples, credit->fresh_samples, entropy, source, credit),
                             {entropy->carried, sizeof entropy->carried}};
    if (!entropy->failed) {
        gc_drbg drbg;
        gc_drbg_init(&drbg, gc_hash_algorithm_of(GC_SHA256), seed, 2);
        gc_drbg_generate(out, size, &drbg);
        gc_drbg_generate(entropy->carried, sizeof entropy->carried, &drbg);
        gc_wipe(&drbg, sizeof drbg);
    }
    gc_wipe(samples, sizeof samples);
    return !entropy->failed;
}

/* Bytes fit for keys, from a noise source: see docs/design/entropy.md.
 *
 * Every sample passes the two health tests of SP 800-90B, section 4.4. Each request runs HMAC_DRBG
 * on fresh samples and on a secret that the last request left, from which no earlier output
 * follows. The first such secret is the hash of 1024 samples.
 */
#ifndef GC_PORTS_COMMON_ENTROPY_H
#define GC_PORTS_COMMON_ENTROPY_H

#include "kernels/numbers/bytes.h"

typedef void gc_noise_source(uint8_t *samples, size_t count);

/* What follows from the min-entropy that a sample of one byte is credited with. */
typedef struct {
    uint16_t repetition_cutoff, proportion_cutoff;
    uint16_t fresh_samples; /* for each request */
} gc_credit;

enum {
    GC_MOST_FRESH_SAMPLES = 64,
    GC_POOL_BYTES = 32,
};

/* A source that is only this good raises one false alarm in 2^20. Each request gets 256 bits. */
#define GC_CREDIT_FOUR_BITS {6, 62, GC_MOST_FRESH_SAMPLES}

/* One false alarm in 2^40. A request gets only 8 bits, so the port must keep a seed. */
#define GC_CREDIT_HALF_A_BIT {81, 432, 16}

/* Starts as all zeros. */
typedef struct {
    uint8_t carried[GC_POOL_BYTES];
    uint32_t last, repeats;          /* the repetition count test */
    uint32_t first, matches, window; /* the adaptive proportion test */
    bool started, failed;
} gc_entropy;

/* Once a test has failed, this writes nothing and returns false, until the chip starts again. */
bool gc_entropy_draw(uint8_t *out, size_t size, gc_entropy *entropy, gc_noise_source *source,
                     const gc_credit *credit);

/* Replaces a pool by the hash of itself and of the bytes, which so cannot weaken it. */
void gc_absorb(uint8_t pool[GC_POOL_BYTES], gc_bytes bytes);

#endif

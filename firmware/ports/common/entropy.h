/* Bytes fit for keys, from a noise source that is credited with four bits in each byte.
 *
 * Every sample passes the two health tests of SP 800-90B, section 4.4, and the first 1024 are only
 * tested. Each request runs HMAC_DRBG on 256 bits of fresh entropy and on a secret that the last
 * request left, from which no earlier output follows.
 */
#ifndef GC_PORTS_COMMON_ENTROPY_H
#define GC_PORTS_COMMON_ENTROPY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef void gc_noise_source(uint8_t *samples, size_t count);

/* Starts as all zeros. */
typedef struct {
    uint8_t carried[32];
    uint32_t last, repeats;          /* the repetition count test */
    uint32_t first, matches, window; /* the adaptive proportion test */
    bool started, failed;
} gc_entropy;

/* Once a test has failed, this writes nothing and returns false, until the next reset. */
bool gc_entropy_draw(uint8_t *out, size_t size, gc_entropy *entropy, gc_noise_source *source);

#endif

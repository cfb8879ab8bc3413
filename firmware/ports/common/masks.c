/* Each block of masks is the hash of the last one and of fresh noise. */
#include "ports/common/masks.h"

#include "kernels/numbers/secret.h"
#include "ports/common/board.h"

enum {
    POOL_BYTES = GC_POOL_BYTES,
    SHARE_OF_NOISE = 4, /* masks take a quarter of the samples that a key does */
    NOISE_BYTES = GC_MOST_FRESH_SAMPLES / SHARE_OF_NOISE,
};

/* The leakage test builds a firmware with this set, to show that it can fail. */
#ifndef GC_UNBLINDED
#define GC_UNBLINDED 0
#endif

static uint8_t pool[POOL_BYTES + NOISE_BYTES];

static void stir(void)
{
    gc_digest_of(pool, GC_SHA256, (gc_bytes){pool, sizeof pool});
}

void gc_stir_masks(gc_bytes bytes)
{
    stir(); /* so that this pool differs from the generator's, though both began as zeros */
    gc_absorb(pool, bytes);
}

void gc_draw_masks(uint8_t *out, size_t size)
{
    gc_noise_read(pool + POOL_BYTES, gc_noise_credit.fresh_samples / SHARE_OF_NOISE);
    for (size_t done = 0; done < size; done += POOL_BYTES) {
        stir();
        gc_copy(out + done, pool, size - done < POOL_BYTES ? size - done : POOL_BYTES);
    }
    stir(); /* so that what stays in RAM does not give the masks away */
    gc_wipe(out, GC_UNBLINDED ? size : 0);
}

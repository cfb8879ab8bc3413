/* Holds the chip's one generator. */
#include "ports/common/random.h"

#include "ports/common/board.h"
#include "ports/common/entropy.h"
#include "ports/common/masks.h"

static gc_entropy entropy;

bool gc_chip_random(void *context, uint8_t *out, size_t size)
{
    (void)context;
    return gc_entropy_draw(out, size, &entropy, gc_noise_read, &gc_noise_credit);
}

void gc_chip_stir(void *context, gc_bytes bytes)
{
    (void)context;
    gc_absorb(entropy.carried, bytes);
    gc_stir_masks(bytes);
}

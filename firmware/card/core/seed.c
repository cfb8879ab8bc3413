/* Derives the next seed, and the generator's share, from the last seed. */
#include "card/core/seed.h"

#include "card/core/entropy.h"
#include "card/store/read.h"
#include "card/store/write.h"
#include "kernels/numbers/secret.h"
#include "kernels/symmetric/drbg.h"

enum {
    SEED_BYTES = 32
};

gc_sw gc_seed_advance(gc_card *card, gc_bytes contribution)
{
    gc_record last = {0};
    gc_sw status = gc_store_get(&last, &card->store, GC_RECORD_SEED, 0);
    if (status == GC_SW_STORE_DAMAGED) {
        return status;
    }
    /* The seed moves on even if the source has failed, since the masks still need it. */
    uint8_t bytes[2 * SEED_BYTES] = {0};
    (void)gc_random(card, bytes, SEED_BYTES);

    const gc_bytes inputs[] = {{bytes, SEED_BYTES}, last.data, contribution};
    gc_drbg drbg;
    gc_drbg_init(&drbg, gc_hash_algorithm_of(GC_SHA256), inputs, sizeof inputs / sizeof *inputs);
    gc_drbg_generate(bytes, sizeof bytes, &drbg);
    gc_wipe(&drbg, sizeof drbg);

    const gc_bytes next = {bytes, SEED_BYTES}, share = {bytes + SEED_BYTES, SEED_BYTES};
    status = gc_store_put_as(&card->store, GC_STORE_SEED_VERSION, GC_RECORD_SEED, 0, &next, 1);
    if (status == GC_SW_OK) {
        card->port->stir(card->port->context, share);
        *card->port->is_seeded = true;
    }
    gc_wipe(bytes, sizeof bytes);
    return status;
}

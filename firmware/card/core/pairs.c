/* Gives the kernels fresh entropy, and wipes it. */
#include "card/core/pairs.h"

#include "card/core/curves.h"
#include "card/core/entropy.h"
#include "card/core/status.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/ecdsa.h"
#include "kernels/schemes/keys.h"

enum {
    HEDGE_BYTES = 16
};

gc_sw gc_generate_pair(uint8_t *private_key, uint8_t *point, const gc_card *card,
                       const gc_curve *curve)
{
    uint8_t random[GC_KEY_SEED_BYTES];
    gc_sw status = gc_random(card, random, sizeof random);
    if (status == GC_SW_OK) {
        gc_key_generate(private_key, random, curve);
        status = gc_sw_of(gc_key_public(point, (gc_bytes){private_key, curve->scalar_size}, curve));
    }
    gc_wipe(random, sizeof random);
    return status;
}

gc_sw gc_sign_hedged(uint8_t *signature, const gc_card *card, const gc_curve *curve,
                     gc_bytes private_key, gc_bytes digest, gc_hash_id hash)
{
    uint8_t hedge[HEDGE_BYTES];
    gc_sw status = gc_random(card, hedge, sizeof hedge);
    if (status == GC_SW_OK) {
        const gc_bytes entropy = {hedge, sizeof hedge};
        gc_status made = gc_ecdsa_sign(signature, private_key, digest, hash, entropy, curve);
        if (made == GC_OK && gc_is_guarded(curve)) {
            made = gc_ecdsa_confirm(signature, private_key, digest, hash, entropy, curve);
        }
        status = gc_sw_of(made);
    }
    gc_wipe(hedge, sizeof hedge);
    return status;
}

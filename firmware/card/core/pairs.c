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

const gc_signer gc_ecdsa_signer = {gc_ecdsa_sign, gc_ecdsa_confirm};

static gc_bytes entropy_of(const uint8_t *hedge, const gc_signing *request)
{
    return (gc_bytes){hedge, request->deterministic ? 0 : HEDGE_BYTES};
}

/* A wrong signature with the nonce of a right one would give the key away, and so could one on a
 * wrong curve. This fetches its own arguments, so that it shares no faulty one with the signing. */
__attribute__((noinline)) static gc_sw confirm(const uint8_t *signature, const gc_card *card,
                                               const gc_object *key, const gc_signing *request,
                                               const gc_signer *signer, const uint8_t *hedge,
                                               const gc_curve *curve)
{
    const gc_status status = signer->confirm(signature, key->value, request->digest, request->hash,
                                             entropy_of(hedge, request), curve);
    return status == GC_OK ? gc_curve_confirm(curve, card, key->curve) : gc_sw_of(status);
}

gc_sw gc_sign_on_curve(gc_writer *signature, const gc_card *card, const gc_object *key,
                       gc_signing *request, const gc_signer *signer)
{
    const gc_curve *curve;
    gc_sw status = gc_curve_prepare(&curve, card, key->curve);
    if (status != GC_SW_OK) {
        return status;
    }
    uint8_t *out = gc_write_space(signature, 2 * curve->scalar_size), hedge[HEDGE_BYTES];
    if (out == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    status = request->deterministic ? GC_SW_OK : gc_random(card, hedge, sizeof hedge);
    if (status == GC_SW_OK) {
        /* GC_OK is zero. A test for GC_SW_OK would keep that number in a register, where a fault in
         * the signing could change it, and so end the command before it is confirmed. */
        const gc_status made = signer->sign(out, key->value, request->digest, request->hash,
                                            entropy_of(hedge, request), curve);
        status = made == GC_OK && gc_is_guarded(curve)
                     ? confirm(out, card, key, request, signer, hedge, curve)
                     : gc_sw_of(made);
        request->signed_by = key;
        request->signature = (gc_bytes){out, 2 * curve->scalar_size};
    }
    gc_wipe(hedge, sizeof hedge);
    return status;
}

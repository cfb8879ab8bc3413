/* Gets a key's curve, and calls the kernels. */
#include "card/core/elliptic.h"

#include "card/core/pairs.h"
#include "card/core/status.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/agreement.h"
#include "kernels/schemes/keys.h"

/* The number may have more or fewer leading zeros than the curve's scalars. */
static gc_sw import_pair(uint8_t *private_key, uint8_t *point, const gc_curve *curve,
                         gc_bytes number)
{
    uint8_t excess = 0;
    for (; number.size > curve->scalar_size; number.size--) {
        excess |= *number.data++;
    }
    if (gc_reveal(excess != 0)) {
        return GC_SW_BAD_PRIVATE_KEY;
    }
    gc_wipe(private_key, curve->scalar_size);
    gc_move(private_key + curve->scalar_size - number.size, number.data, number.size);
    return gc_sw_of(gc_key_public(point, (gc_bytes){private_key, curve->scalar_size}, curve));
}

gc_sw gc_elliptic_make(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                       const gc_import_parts *imported)
{
    const gc_curve *curve;
    gc_sw status = gc_curve_prepare(&curve, card, parameters);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_write_header(pair, GC_TAG_POINT, gc_point_size(curve));
    uint8_t *point = gc_write_space(pair, gc_point_size(curve));
    gc_write_header(pair, GC_TAG_PRIVATE_KEY, curve->scalar_size);
    uint8_t *private_key = gc_write_space(pair, curve->scalar_size);
    if (private_key == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    return imported == NULL ? gc_generate_pair(private_key, point, card, curve)
                            : import_pair(private_key, point, curve, imported->private_key);
}

static gc_sw sign(gc_writer *signature, const gc_card *card, const gc_object *key,
                  gc_signing *request)
{
#ifdef GC_WITH_DSTU
    if (GC_RUNS > 1 && key->type != GC_TYPE_ELLIPTIC) {
        return GC_SW_FAULT; /* a fault chose the other scheme on curves */
    }
#endif
    return gc_sign_on_curve(signature, card, key, request, &gc_ecdsa_signer);
}

static gc_sw agree(gc_writer *secret, const gc_card *card, const gc_object *key, gc_bytes peer,
                   bool cofactor)
{
    const gc_curve *curve;
    gc_sw status = gc_curve_prepare(&curve, card, key->curve);
    if (status != GC_SW_OK) {
        return status;
    }
    uint8_t *out = gc_write_space(secret, curve->field.size);
    return out != NULL ? gc_sw_of(gc_ecdh(out, key->value, peer, cofactor, curve))
                       : GC_SW_WRONG_LENGTH;
}

const gc_scheme gc_elliptic_scheme = {
    .type = GC_TYPE_ELLIPTIC,
    .usages = GC_USAGE_SIGN | GC_USAGE_DERIVE,
    .is_on_a_curve = true,
    .check = gc_curve_validate,
    .make = gc_elliptic_make,
    .sign = sign,
    .agree = agree,
};

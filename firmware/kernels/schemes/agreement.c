/* ECDH and ECMQV, over any group. */
#include "kernels/schemes/agreement.h"

#include "kernels/numbers/secret.h"
#include "kernels/schemes/keys.h"

/* The x of k P, or of h k P, for a secret residue k and P of order n. It overwrites k. */
static gc_status shared_x(uint8_t *secret, gc_number *k, const gc_point *point, bool cofactor,
                          const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    if (cofactor) {
        gc_number h;
        gc_mod_from_integer(&h, &curve->cofactor, n);
        gc_mod_multiply(k, k, &h, n);
    }
    gc_mod_to_integer(k, k, n);

    gc_point shared;
    const gc_status status = point->at_infinity || gc_reveal(gc_limbs_are_zero(k->limb, n->limbs))
                                 ? GC_AT_INFINITY
                                 : gc_point_multiply_secret(&shared, k, point, curve);
    if (status == GC_OK) {
        gc_field_encode(secret, &shared.x, &curve->field);
    }
    gc_wipe(&shared, sizeof shared);
    return status;
}

gc_status gc_ecdh(uint8_t secret[GC_MAX_FIELD_BYTES], gc_bytes key, gc_bytes peer, bool cofactor,
                  const gc_curve *curve)
{
    gc_number d;
    gc_point q;
    gc_status status =
        gc_scalar_decode(&d, key, curve) ? gc_point_validate_var(&q, peer, curve) : GC_BAD_SCALAR;
    if (status == GC_OK) {
        gc_mod_from_integer(&d, &d, &curve->order);
        status = shared_x(secret, &d, &q, cofactor, curve);
    }
    gc_wipe(&d, sizeof d);
    gc_wipe_stack();
    return status;
}

/* The low half of x, by the length of n, under a set bit. */
static void associate_value(gc_number *r, const gc_point *point, const gc_curve *curve)
{
    const size_t half = (curve->order.bits + 1) / 2;
    gc_point_x_integer(r, point, curve);
    gc_limbs_truncate(r->limb, GC_LIMBS, half);
    gc_xor_bit(r->limb, half, 1);
}

/* The peer's ephemeral point, plus its associate value times the static point. */
static gc_status peer_combination(gc_point *r, gc_bytes peer_static, gc_bytes peer_ephemeral,
                                  const gc_curve *curve)
{
    gc_point ephemeral;
    gc_status status = gc_point_validate_var(r, peer_static, curve);
    if (status == GC_OK) {
        status = gc_point_validate_var(&ephemeral, peer_ephemeral, curve);
    }
    if (status == GC_OK) {
        gc_number weight;
        associate_value(&weight, &ephemeral, curve);
        /* Nothing here is secret, but a secret meets the result, so it gets the same checks. */
        status = gc_point_multiply_secret(r, &weight, r, curve);
    }
    if (status == GC_OK) {
        gc_point_add_var(r, r, &ephemeral, curve);
    }
    return status;
}

/* Turns the static key d into the residue of the implicit signature, the same sum of our keys. */
static gc_status own_combination(gc_number *d, gc_number *ephemeral, const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    gc_point point;
    const gc_status status = gc_point_multiply_secret(&point, ephemeral, NULL, curve);
    if (status == GC_OK) {
        gc_number weight;
        associate_value(&weight, &point, curve);
        gc_mod_from_integer(&weight, &weight, n);
        gc_mod_from_integer(d, d, n);
        gc_mod_from_integer(ephemeral, ephemeral, n);
        gc_mod_multiply(d, d, &weight, n);
        gc_mod_add(d, d, ephemeral, n);
    }
    return status;
}

gc_status gc_ecmqv(uint8_t secret[GC_MAX_FIELD_BYTES], gc_bytes static_key, gc_bytes ephemeral_key,
                   gc_bytes peer_static, gc_bytes peer_ephemeral, const gc_curve *curve)
{
    gc_number d, ephemeral;
    gc_point peer;
    gc_status status = GC_BAD_SCALAR;
    if (gc_scalar_decode(&d, static_key, curve) &&
        gc_scalar_decode(&ephemeral, ephemeral_key, curve)) {
        status = peer_combination(&peer, peer_static, peer_ephemeral, curve);
    }
    if (status == GC_OK) {
        status = own_combination(&d, &ephemeral, curve);
    }
    if (status == GC_OK) {
        status = shared_x(secret, &d, &peer, true, curve);
    }
    gc_wipe(&d, sizeof d);
    gc_wipe(&ephemeral, sizeof ephemeral);
    gc_wipe_stack();
    return status;
}

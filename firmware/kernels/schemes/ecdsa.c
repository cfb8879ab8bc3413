/* Makes and verifies ECDSA signatures, with the nonces of RFC 6979. */
#include "kernels/schemes/ecdsa.h"

#include "kernels/curves/masks.h"
#include "kernels/numbers/inverse.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/commitment.h"
#include "kernels/schemes/keys.h"

/* Scalars here are integers below n. Only a factor is made a residue, since its product with an
 * integer is an integer again. */
static void residue(gc_number *r, const gc_number *integer, const gc_modulus *n)
{
    gc_mod_multiply(r, integer, &n->r_squared, n);
}

static void digest_scalar(gc_number *e, gc_bytes digest, const gc_curve *curve)
{
    gc_scalar_leftmost(e, digest, curve);
    gc_mod_multiply(e, e, &curve->order.one, &curve->order);
}

/* With a cofactor, x can exceed n many times over, and even have more limbs. */
static void x_scalar(gc_number *r, const gc_point *point, gc_bytes digest, const gc_curve *curve)
{
    (void)digest;
    const gc_modulus *n = &curve->order;
    gc_point_x_integer(r, point, curve);
    if (curve->field.size <= n->limbs * sizeof(gc_limb)) {
        gc_mod_multiply(r, r, &n->one, n);
    } else {
        gc_mod_from_integer(r, r, n);
        gc_mod_to_integer(r, r, n);
    }
}

/* s = (e + r d) / k */
static void solve(gc_number *s, const gc_number *d, const gc_number *k, const gc_number *r,
                  gc_bytes digest, const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    gc_number t;
    residue(&t, r, n);
    gc_mod_multiply(s, d, &t, n);
    digest_scalar(&t, digest, curve);
    gc_mod_add(s, s, &t, n);
    residue(&t, k, n);
    gc_mod_invert(&t, &t, n);
    gc_mod_multiply(s, s, &t, n);
    gc_wipe(&t, sizeof t);
}

/* b (e + r d) and b k, for a random b. Neither secret meets a value that is known. */
__attribute__((noinline)) static void blind_fraction(gc_number *above, gc_number *below,
                                                     const gc_number *d, const gc_number *k,
                                                     const gc_number *r, gc_bytes digest,
                                                     const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    gc_number t;
    gc_draw_scalar(below, curve);
    gc_mod_multiply(above, d, below, n);
    residue(&t, r, n);
    gc_mod_multiply(above, above, &t, n);
    digest_scalar(&t, digest, curve);
    gc_mod_multiply(&t, &t, below, n);
    gc_mod_add(above, above, &t, n);
    gc_mod_multiply(below, k, below, n);
}

static void solve_blindly(gc_number *s, const gc_number *d, const gc_number *k, const gc_number *r,
                          gc_bytes digest, const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    gc_number below;
    blind_fraction(s, &below, d, k, r, digest, curve);
    residue(&below, &below, n);
    gc_mod_invert(&below, &below, n);
    gc_mod_multiply(s, s, &below, n);
}

gc_status gc_ecdsa_sign_with_nonce(uint8_t signature[GC_MAX_SIGNATURE_BYTES], const gc_number *d,
                                   const gc_number *k, gc_bytes digest, const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    gc_commitment made;
    gc_number r, s;
    const gc_status status = gc_commit(&made, k, curve);
    if (status != GC_OK) {
        return status;
    }
    if (!gc_take_r(&r, &made, k, x_scalar, digest, curve)) {
        return GC_FAULT;
    }
    (curve->guard.draw ? solve_blindly : solve)(&s, d, k, &r, digest, curve);

    if (gc_reveal(gc_limbs_are_zero(r.limb, n->limbs) | gc_limbs_are_zero(s.limb, n->limbs))) {
        return GC_BAD_SCALAR;
    }
    gc_number_encode(signature, curve->scalar_size, &r);
    gc_number_encode(signature + curve->scalar_size, curve->scalar_size, &s);
    GC_DECLASSIFY(signature, 2 * curve->scalar_size);
    if (!curve->guard.draw) {
        return GC_OK;
    }
    gc_number_decode(&r, (gc_bytes){signature, curve->scalar_size});
    return gc_commits_to(&r, &made, x_scalar, digest, curve) ? GC_OK : GC_FAULT;
}

static void seed_nonces(gc_drbg *drbg, const gc_number *d, gc_bytes digest,
                        const gc_hash_algorithm *hash, gc_bytes entropy, const gc_curve *curve)
{
    const size_t size = curve->scalar_size;
    uint8_t key_and_digest[2 * GC_MAX_SCALAR_BYTES];
    gc_number e;
    gc_number_encode(key_and_digest, size, d);
    digest_scalar(&e, digest, curve);
    gc_number_encode(key_and_digest + size, size, &e);
    const gc_bytes seed[] = {{key_and_digest, 2 * size}, entropy};
    gc_drbg_init(drbg, hash, seed, 2);
    gc_wipe(key_and_digest, sizeof key_and_digest);
}

gc_status gc_ecdsa_sign(uint8_t signature[GC_MAX_SIGNATURE_BYTES], gc_bytes key, gc_bytes digest,
                        gc_hash_id hash, gc_bytes entropy, const gc_curve *curve)
{
    struct {
        gc_number d, k;
        gc_drbg drbg;
    } secret;
    gc_status status = GC_BAD_SCALAR;
    if (gc_scalar_decode(&secret.d, key, curve)) {
        seed_nonces(&secret.drbg, &secret.d, digest, gc_hash_algorithm_of(hash), entropy, curve);
        while (status == GC_BAD_SCALAR) {
            gc_scalar_draw(&secret.k, &secret.drbg, curve);
            status = gc_ecdsa_sign_with_nonce(signature, &secret.d, &secret.k, digest, curve);
        }
    }
    gc_wipe(&secret, sizeof secret);
    gc_wipe_stack();
    return status;
}

gc_status gc_ecdsa_confirm(const uint8_t *signature, gc_bytes key, gc_bytes digest, gc_hash_id hash,
                           gc_bytes entropy, const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    const size_t size = curve->scalar_size;
    struct {
        gc_number d, k, above, below;
        gc_drbg drbg;
    } secret;
    gc_number r, s;
    bool holds = gc_scalar_decode(&secret.d, key, curve) &&
                 gc_scalar_decode(&r, (gc_bytes){signature, size}, curve) &&
                 gc_scalar_decode(&s, (gc_bytes){signature + size, size}, curve);
    if (holds) {
        seed_nonces(&secret.drbg, &secret.d, digest, gc_hash_algorithm_of(hash), entropy, curve);
        gc_scalar_draw(&secret.k, &secret.drbg, curve);
        blind_fraction(&secret.above, &secret.below, &secret.d, &secret.k, &r, digest, curve);
        residue(&s, &s, n);
        gc_mod_multiply(&s, &s, &secret.below, n);
        holds = gc_reveal(gc_limbs_equal(s.limb, secret.above.limb, n->limbs));
    }
    gc_wipe(&secret, sizeof secret);
    gc_wipe_stack();
    return holds ? GC_OK : GC_FAULT;
}

gc_status gc_ecdsa_verify_var(gc_bytes signature, gc_bytes public_key, gc_bytes digest,
                              const gc_curve *curve)
{
    gc_point q;
    const gc_status status = gc_point_validate_var(&q, public_key, curve);
    return status == GC_OK ? gc_ecdsa_verify_point_var(signature, &q, digest, curve) : status;
}

gc_status gc_ecdsa_verify_point_var(gc_bytes signature, const gc_point *q, gc_bytes digest,
                                    const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    const size_t size = curve->scalar_size;
    gc_number r, s, u, v;
    if (signature.size != 2 * size ||
        !gc_scalar_decode(&r, (gc_bytes){signature.data, size}, curve) ||
        !gc_scalar_decode(&s, (gc_bytes){signature.data + size, size}, curve)) {
        return GC_BAD_SIGNATURE;
    }
    /* u = e / s and v = r / s */
    residue(&s, &s, n);
    gc_mod_invert(&s, &s, n);
    digest_scalar(&u, digest, curve);
    gc_mod_multiply(&u, &u, &s, n);
    v = r; /* for its zeros beyond the limbs of n */
    gc_mod_multiply(&v, &v, &s, n);

    gc_point sum;
    gc_point_combine_var(&sum, &u, &v, q, curve);
    if (sum.at_infinity) {
        return GC_BAD_SIGNATURE;
    }
    x_scalar(&v, &sum, digest, curve);
    return gc_limbs_equal(v.limb, r.limb, n->limbs) ? GC_OK : GC_BAD_SIGNATURE;
}

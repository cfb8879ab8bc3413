/* Makes and verifies DSTU 4145 signatures, and compresses points as that standard does. */
#include "kernels/schemes/dstu4145.h"

#include "kernels/curves/masks.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/commitment.h"
#include "kernels/schemes/keys.h"
#include "kernels/symmetric/little_endian.h"

bool gc_dstu_suits(const gc_domain *domain, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    unsigned terms = 1;
    for (size_t i = 0; i < 8 * domain->polynomial.size; i++) {
        terms += (unsigned)domain->polynomial.data[i / 8] >> i % 8 & 1;
    }
    const bool fits = domain->kind == GC_FIELD_POLYNOMIAL
                          ? terms == 3 || terms == 5
                          : domain->kind == GC_FIELD_NORMAL && domain->type == 2;
    return fits && f->degree % 2 == 1 &&
           (gc_is_zero(&curve->a, f) | gc_are_equal(&curve->a, &f->one, f));
}

/* -(x, y) = (x, x + y) */
void gc_dstu_negate(uint8_t *point, size_t field_size)
{
    for (size_t i = 1; i <= field_size; i++) {
        point[field_size + i] ^= point[i];
    }
}

gc_status gc_dstu_public(uint8_t point[GC_MAX_POINT_BYTES], gc_bytes key, const gc_curve *curve)
{
    const gc_status status = gc_key_public(point, key, curve);
    if (status == GC_OK) {
        gc_dstu_negate(point, curve->field.size);
    }
    return status;
}

/* Writes the low `size` bytes of a little-endian number, big-endian. */
static void low_bytes(uint8_t *bytes, size_t size, gc_bytes number)
{
    for (size_t i = 0; i < size; i++) {
        bytes[size - 1 - i] = i < number.size ? number.data[i] : 0;
    }
}

/* The low m bits of the digest, or 1 for 0. */
static void digest_element(gc_number *h, gc_bytes digest, const gc_field *f)
{
    uint8_t bytes[GC_MAX_FIELD_BYTES] = {0};
    low_bytes(bytes, f->size, digest);
    bytes[0] &= (uint8_t)(0xFF >> (8 * f->size - f->degree));
    gc_field_decode(h, (gc_bytes){bytes, f->size}, f);
    gc_limbs_copy_if(h->limb, f->one.limb, gc_is_zero(h, f), f->limbs);
}

/* The integer that h x spells in the curve's own basis, cut to one bit less than n has. */
static void challenge(gc_number *r, const gc_point *commitment, gc_bytes digest,
                      const gc_curve *curve)
{
    gc_point product;
    digest_element(&product.x, digest, &curve->field);
    gc_mul(&product.x, &product.x, &commitment->x, &curve->field);
    gc_point_x_integer(r, &product, curve);
    gc_limbs_truncate(r->limb, GC_LIMBS, curve->order.bits - 1);
}

/* s = e + d r, where an integer times the residue of r is an integer. Under a guard d is split at
 * random first, so that it never meets a value that is known. */
static void respond(gc_number *s, const gc_number *d, const gc_number *e, const gc_number *r,
                    const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    gc_number residue, share = {{0}};
    *s = share;
    if (curve->guard.draw) {
        gc_draw_scalar(&share, curve);
    }
    gc_mod_multiply(&residue, r, &n->r_squared, n);
    gc_mod_subtract(s, d, &share, n);
    gc_mod_multiply(s, s, &residue, n);
    gc_mod_add(s, s, e, n);
    gc_mod_multiply(&share, &share, &residue, n);
    gc_mod_add(s, s, &share, n);
}

static bool decode_half(gc_number *k, gc_bytes half, const gc_curve *curve)
{
    uint8_t bytes[GC_MAX_SCALAR_BYTES];
    while (half.size > 0 && half.data[half.size - 1] == 0) {
        half.size--;
    }
    low_bytes(bytes, curve->scalar_size, half);
    return half.size <= curve->scalar_size &&
           gc_scalar_decode(k, (gc_bytes){bytes, curve->scalar_size}, curve);
}

/* r depends on the digest, so another digest under the same nonce would give the key away. One
 * pointer leads to both, and the digest is fetched anew for each use. */
typedef struct {
    gc_number d, e;
    gc_bytes digest;
} inputs;

__attribute__((noinline)) static gc_status sign_inputs(uint8_t *signature, const inputs *given,
                                                       const gc_curve *curve)
{
    const gc_modulus *n = &curve->order;
    const size_t size = curve->scalar_size;
    gc_commitment made;
    gc_number r, s;
    const gc_status status = gc_commit(&made, &given->e, curve);
    if (status != GC_OK) {
        return status;
    }
    if (!gc_take_r(&r, &made, &given->e, challenge, given->digest, curve)) {
        return GC_FAULT;
    }
    respond(&s, &given->d, &given->e, &r, curve);
    if (gc_reveal(gc_limbs_are_zero(r.limb, n->limbs) | gc_limbs_are_zero(s.limb, n->limbs))) {
        return GC_BAD_SCALAR;
    }
    gc_number_encode(signature, size, &s);
    gc_number_encode(signature + size, size, &r);
    gc_reverse(signature, 2 * size);
    GC_DECLASSIFY(signature, 2 * size);
    if (!curve->guard.draw) {
        return GC_OK;
    }
    const bool holds = decode_half(&r, (gc_bytes){signature, size}, curve) &&
                       gc_commits_to(&r, &made, challenge, given->digest, curve);
    return holds ? GC_OK : GC_FAULT;
}

gc_status gc_dstu_sign_with_nonce(uint8_t signature[GC_MAX_SIGNATURE_BYTES], const gc_number *d,
                                  const gc_number *e, gc_bytes digest, const gc_curve *curve)
{
    inputs given = {*d, *e, digest};
    const gc_status status = sign_inputs(signature, &given, curve);
    gc_wipe(&given, sizeof given);
    return status;
}

/* RFC 6979's seed starts with the key. This one starts with all ones, which are no key. The base
 * point and b tell curves apart, and the bases of one field. */
static void seed_nonces(gc_drbg *drbg, const gc_number *d, gc_bytes digest,
                        const gc_hash_algorithm *hash, gc_bytes entropy, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    uint8_t seed[2 * GC_MAX_SCALAR_BYTES + 4 * GC_MAX_FIELD_BYTES];
    size_t size = 0;
    while (size < curve->scalar_size) {
        seed[size++] = 0xFF;
    }
    gc_number_encode(seed + size, curve->scalar_size, d);
    size += curve->scalar_size;
    gc_number h;
    digest_element(&h, digest, f);
    const gc_number *const elements[] = {&curve->base.x, &curve->base.y, &curve->b, &h};
    for (size_t i = 0; i < 4; i++, size += f->size) {
        gc_field_encode(seed + size, elements[i], f);
    }
    gc_drbg_init(drbg, hash, (const gc_bytes[]){{seed, size}, entropy}, 2);
    gc_wipe(seed, sizeof seed);
}

gc_status gc_dstu_confirm(const uint8_t *signature, gc_bytes key, gc_bytes digest, gc_bytes entropy,
                          const gc_curve *curve)
{
    struct {
        gc_number d, e, s;
        gc_drbg drbg;
    } secret;
    const size_t size = curve->scalar_size;
    gc_number r, s;
    bool holds = gc_scalar_decode(&secret.d, key, curve) &&
                 decode_half(&r, (gc_bytes){signature, size}, curve) &&
                 decode_half(&s, (gc_bytes){signature + size, size}, curve);
    if (holds) {
        seed_nonces(&secret.drbg, &secret.d, digest, gc_hash_algorithm_of(GC_SHA256), entropy,
                    curve);
        gc_scalar_draw(&secret.e, &secret.drbg, curve);
        respond(&secret.s, &secret.d, &secret.e, &r, curve);
        holds = gc_reveal(gc_limbs_equal(s.limb, secret.s.limb, curve->order.limbs));
    }
    gc_wipe(&secret, sizeof secret);
    gc_wipe_stack();
    return holds ? GC_OK : GC_FAULT;
}

gc_status gc_dstu_sign(uint8_t signature[GC_MAX_SIGNATURE_BYTES], gc_bytes key, gc_bytes digest,
                       gc_bytes entropy, const gc_curve *curve)
{
    struct {
        inputs given;
        gc_drbg drbg;
    } secret;
    inputs *given = &secret.given;
    given->digest = digest;
    gc_status status = GC_BAD_SCALAR;
    if (gc_scalar_decode(&given->d, key, curve)) {
        seed_nonces(&secret.drbg, &given->d, given->digest, gc_hash_algorithm_of(GC_SHA256),
                    entropy, curve);
        while (status == GC_BAD_SCALAR) {
            gc_scalar_draw(&given->e, &secret.drbg, curve);
            status = sign_inputs(signature, given, curve);
        }
    }
    gc_wipe(&secret, sizeof secret);
    gc_wipe_stack();
    return status;
}

gc_status gc_dstu_verify_var(gc_bytes signature, const gc_point *key, gc_bytes digest,
                             const gc_curve *curve)
{
    const size_t half = signature.size / 2;
    gc_number r, s;
    if (signature.size % 2 != 0 || !decode_half(&r, (gc_bytes){signature.data, half}, curve) ||
        !decode_half(&s, (gc_bytes){signature.data + half, half}, curve)) {
        return GC_BAD_SIGNATURE;
    }
    gc_point sum;
    gc_point_combine_var(&sum, &s, &r, key, curve);
    if (sum.at_infinity) {
        return GC_BAD_SIGNATURE;
    }
    challenge(&s, &sum, digest, curve);
    return gc_limbs_equal(s.limb, r.limb, GC_LIMBS) ? GC_OK : GC_BAD_SIGNATURE;
}

static gc_limb trace_of_slope(const gc_point *point, const gc_field *f)
{
    gc_number slope;
    gc_invert(&slope, &point->x, f);
    gc_mul(&slope, &slope, &point->y, f);
    return f->methods.sign_var(&slope, f);
}

gc_status gc_dstu_compress_var(uint8_t compressed[GC_MAX_FIELD_BYTES], gc_bytes point,
                               const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    gc_point decoded;
    const gc_status status = gc_point_decode_var(&decoded, point, curve);
    if (status == GC_OK) {
        gc_field_encode(compressed, &decoded.x, f);
        gc_reverse(compressed, f->size);
        compressed[0] = (uint8_t)((compressed[0] & 0xFEU) | trace_of_slope(&decoded, f));
    }
    return status;
}

/* A point of odd order has Tr(x) = Tr(a), and with m odd the lowest bit of x changes its trace. */
gc_status gc_dstu_expand_var(uint8_t point[GC_MAX_POINT_BYTES], gc_bytes compressed,
                             const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    uint8_t x[GC_MAX_FIELD_BYTES];
    gc_point found = {.at_infinity = 0};
    low_bytes(x, f->size, compressed);
    if (compressed.size != f->size || !gc_field_decode(&found.x, (gc_bytes){x, f->size}, f)) {
        return GC_BAD_ENCODING;
    }
    if (gc_is_zero(&found.x, f)) {
        return GC_WRONG_SUBGROUP;
    }
    if (f->methods.sign_var(&found.x, f) != f->methods.sign_var(&curve->a, f)) {
        x[f->size - 1] ^= 1;
        gc_field_decode(&found.x, (gc_bytes){x, f->size}, f);
    }
    curve->group.lift_var(&found, 0, curve);
    if (!curve->group.contains(&found, curve)) {
        return GC_OFF_CURVE;
    }
    if (trace_of_slope(&found, f) != (compressed.data[0] & 1U)) {
        gc_add(&found.y, &found.y, &found.x, f);
    }
    gc_point_encode_var(point, &found, false, curve);
    return GC_OK;
}

/* Draws and reads scalars, and finds their points. */
#include "kernels/schemes/keys.h"

#include "kernels/numbers/secret.h"

static gc_limb in_range(const gc_number *k, const gc_curve *curve)
{
    return gc_limbs_less(k->limb, curve->order.value.limb, GC_LIMBS) &
           ~gc_limbs_are_zero(k->limb, GC_LIMBS);
}

bool gc_scalar_decode(gc_number *k, gc_bytes bytes, const gc_curve *curve)
{
    const gc_limb fits = gc_number_decode(k, bytes);
    return gc_reveal(fits & in_range(k, curve));
}

void gc_scalar_leftmost(gc_number *k, gc_bytes bytes, const gc_curve *curve)
{
    if (bytes.size > curve->scalar_size) {
        bytes.size = curve->scalar_size;
    }
    gc_number_decode(k, bytes);
    if (8 * bytes.size > curve->order.bits) {
        gc_limbs_shift_right(k->limb, GC_LIMBS, k->limb, GC_LIMBS,
                             8 * bytes.size - curve->order.bits);
    }
}

void gc_scalar_draw(gc_number *k, gc_drbg *drbg, const gc_curve *curve)
{
    uint8_t candidate[GC_MAX_SCALAR_BYTES];
    do {
        gc_drbg_generate(candidate, curve->scalar_size, drbg);
        gc_scalar_leftmost(k, (gc_bytes){candidate, curve->scalar_size}, curve);
    } while (!gc_reveal(in_range(k, curve)));
    gc_wipe(candidate, sizeof candidate);
}

void gc_key_generate(uint8_t key[GC_MAX_SCALAR_BYTES], const uint8_t seed[GC_KEY_SEED_BYTES],
                     const gc_curve *curve)
{
    gc_drbg drbg;
    gc_number d;
    gc_drbg_init(&drbg, gc_hash_algorithm_of(GC_SHA256), &(gc_bytes){seed, GC_KEY_SEED_BYTES}, 1);
    gc_scalar_draw(&d, &drbg, curve);
    gc_number_encode(key, curve->scalar_size, &d);
    gc_wipe(&drbg, sizeof drbg);
    gc_wipe(&d, sizeof d);
    gc_wipe_stack();
}

gc_status gc_key_public(uint8_t point[GC_MAX_POINT_BYTES], gc_bytes key, const gc_curve *curve)
{
    gc_number d;
    gc_point public_point;
    const gc_status status = gc_scalar_decode(&d, key, curve)
                                 ? gc_point_multiply_secret(&public_point, &d, NULL, curve)
                                 : GC_BAD_SCALAR;
    if (status == GC_OK) {
        GC_DECLASSIFY(&public_point, sizeof public_point);
        gc_point_encode_var(point, &public_point, false, curve);
    }
    gc_wipe(&d, sizeof d);
    gc_wipe_stack();
    return status;
}

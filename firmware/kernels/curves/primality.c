/* The test of Miller and Rabin. */
#include "kernels/curves/primality.h"

#include "kernels/numbers/modular.h"
#include "kernels/symmetric/hash.h"

enum {
    ROUNDS = 64
};

/* A residue that whoever chose the modulus could not choose. */
static void hashed_base(gc_number *base, uint8_t round, const gc_modulus *m)
{
    uint8_t modulus[sizeof base->limb];
    uint8_t stream[2 * GC_MAX_DIGEST_BYTES];
    gc_number_encode(modulus, sizeof modulus, &m->value);
    for (uint8_t half = 0; half < 2; half++) {
        const uint8_t counter[] = {round, half};
        gc_hash hash;
        gc_hash_init(&hash, gc_hash_algorithm_of(GC_SHA512));
        gc_hash_update(&hash, counter, sizeof counter);
        gc_hash_update(&hash, modulus, sizeof modulus);
        gc_hash_final(stream + half * GC_MAX_DIGEST_BYTES, &hash);
    }
    gc_number_decode(base, (gc_bytes){stream, sizeof base->limb});
    gc_mod_from_integer(base, base, m);
}

/* With m - 1 = odd 2^twos: whether base^odd is 1, or squares its way to -1. */
static bool is_strong_probable_prime(const gc_number *base, const gc_number *odd, size_t twos,
                                     const gc_modulus *m)
{
    gc_number power;
    gc_number minus_one = {{0}};
    gc_mod_subtract(&minus_one, &minus_one, &m->one, m);
    gc_mod_power(&power, base, odd, m);
    if (gc_limbs_equal(power.limb, m->one.limb, m->limbs)) {
        return true;
    }
    for (size_t i = 0; i < twos; i++) {
        if (gc_limbs_equal(power.limb, minus_one.limb, m->limbs)) {
            return true;
        }
        gc_mod_multiply(&power, &power, &power, m);
    }
    return false;
}

bool gc_is_prime_var(const gc_number *candidate)
{
    if (gc_number_bits_var(candidate) <= 2) {
        return candidate->limb[0] >= 2;
    }
    if (!gc_bit(candidate->limb, 0)) {
        return false;
    }
    gc_modulus m;
    gc_modulus_init(&m, candidate);

    gc_number odd;
    size_t twos = 1;
    while (!gc_bit(candidate->limb, twos)) {
        twos++;
    }
    gc_limbs_shift_right(odd.limb, GC_LIMBS, candidate->limb, GC_LIMBS, twos);

    for (unsigned round = 0; round < ROUNDS; round++) {
        gc_number base;
        hashed_base(&base, (uint8_t)round, &m);
        if (!gc_limbs_are_zero(base.limb, m.limbs) &&
            !is_strong_probable_prime(&base, &odd, twos, &m)) {
            return false;
        }
    }
    return true;
}

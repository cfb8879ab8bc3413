/* Makes, reads and checks NTRU keys. */
#include "kernels/schemes/ntru_keys.h"

#include "kernels/numbers/secret.h"
#include "kernels/schemes/ntru_draw.h"
#include "kernels/schemes/ntru_packing.h"

typedef struct {
    gc_ring_element f, other, scratch;
} workspace;

static unsigned place_bits(const gc_ntru_set *set)
{
    unsigned bits = 0;
    while (set->degree >> bits) {
        bits++;
    }
    return bits;
}

size_t gc_ntru_private_size(bool as_trits, const gc_ntru_set *set)
{
    if (!as_trits) {
        return (gc_ntru_place_count(set) * place_bits(set) + 7) / 8;
    }
    const size_t size = ((size_t)set->degree + GC_TRITS_IN_BYTE - 1) / GC_TRITS_IN_BYTE;
    return gc_ntru_has_product_form(set) ? 0 : size;
}

static bool has_form(gc_bytes private_key, bool as_trits, const gc_ntru_set *set)
{
    return private_key.size > 0 && private_key.size == gc_ntru_private_size(as_trits, set);
}

static void triple(gc_ring_element *a, size_t degree)
{
    for (size_t i = 0; i < degree; i++) {
        a->at[i] = (uint16_t)(3 * a->at[i]);
    }
}

/* Returns a mask: modulo q, `a` has `ones` coefficients of `unit`, `minus_ones` of its negative,
 * and zeros. */
static gc_limb has_weights(const gc_ring_element *a, uint32_t unit, size_t ones, size_t minus_ones,
                           size_t degree)
{
    gc_limb up = 0, down = 0, zeros = 0;
    for (size_t i = 0; i < degree; i++) {
        up -= gc_mask_if_zero((a->at[i] - unit) & GC_NTRU_Q_MASK);
        down -= gc_mask_if_zero((a->at[i] + unit) & GC_NTRU_Q_MASK);
        zeros -= gc_mask_if_zero(a->at[i] & GC_NTRU_Q_MASK);
    }
    const size_t wrong = (up ^ ones) | (down ^ minus_ones) | ((up + down + zeros) ^ degree);
    return gc_mask_if_zero((gc_limb)wrong);
}

/* Returns a mask: the bytes are sound trits. */
static gc_limb read_trits(gc_ring_element *r, const uint8_t *bytes, size_t degree)
{
    const gc_limb sound = gc_unpack_trits(r->at, bytes, degree);
    for (size_t i = 0; i < degree; i++) {
        r->at[i] = gc_trit_value(r->at[i]);
    }
    return sound;
}

bool gc_ntru_load_private(gc_ring_element *f, gc_ring_element *scratch, gc_bytes private_key,
                          const gc_ntru_set *set)
{
    if (has_form(private_key, true, set)) {
        read_trits(f, private_key.data, set->degree);
    } else if (has_form(private_key, false, set)) {
        gc_ntru_places places;
        gc_unpack_bits(places.at, private_key.data, gc_ntru_place_count(set), place_bits(set));
        gc_ring_from_places(f, scratch, places.at, set);
        gc_wipe(&places, sizeof places);
    } else {
        return false;
    }
    triple(f, set->degree);
    f->at[0]++;
    return true;
}

/* Writes F. Returns a mask: the seed gave enough places. */
static gc_limb draw_private(uint8_t *private_key, workspace *w, const uint8_t *digest,
                            const gc_ntru_set *set)
{
    gc_ntru_places places;
    const gc_limb enough = gc_ntru_draw_places(&places, digest, set);
    if (set->stores_trits) {
        gc_ring_from_places(&w->f, &w->scratch, places.at, set);
        gc_pack_trits(private_key, w->f.at, set->degree);
    } else {
        gc_pack_bits(private_key, places.at, gc_ntru_place_count(set), place_bits(set));
    }
    gc_wipe(&places, sizeof places);
    return enough;
}

bool gc_ntru_generate(uint8_t *private_key, uint8_t *public_key, const uint8_t *seed,
                      const gc_ntru_set *set)
{
    const size_t half = gc_ntru_seed_size(set) / 2, degree = set->degree;
    const gc_bytes written = {private_key, gc_ntru_private_size(set->stores_trits, set)};
    uint8_t digest[GC_MAX_DIGEST_BYTES];
    workspace w;
    gc_ring_element *const h = &w.other, *const g = &w.f;

    gc_digest_of(digest, set->hash, (gc_bytes){seed, half});
    gc_limb sound = draw_private(private_key, &w, digest, set);
    gc_ntru_load_private(&w.f, &w.scratch, written, set);
    sound &= gc_ring_invert(h, &w.scratch, &w.f, degree);

    gc_digest_of(digest, set->hash, (gc_bytes){seed + half, half});
    sound &= gc_ntru_draw_g(g, &w.scratch, digest, set);
    sound &= gc_ring_invert_mod_2(&w.scratch, g, degree);
    gc_ring_multiply(h, g, h, degree);
    triple(h, degree);

    const bool made = gc_reveal(sound & 1);
    if (made) {
        gc_pack_bits(public_key, h->at, degree, GC_NTRU_Q_BITS);
        GC_DECLASSIFY(public_key, gc_ntru_packed_size(set));
    } else {
        gc_wipe(private_key, written.size);
    }
    gc_wipe(digest, sizeof digest);
    gc_wipe(&w, sizeof w);
    gc_wipe_stack();
    return made;
}

static bool read_public(gc_ring_element *h, gc_bytes public_key, const gc_ntru_set *set)
{
    if (public_key.size != gc_ntru_packed_size(set) ||
        !gc_unpack_bits(h->at, public_key.data, set->degree, GC_NTRU_Q_BITS)) {
        return false;
    }
    uint32_t sum = 0;
    for (size_t i = 0; i < set->degree; i++) {
        sum += h->at[i];
    }
    return (sum & GC_NTRU_Q_MASK) == 3;
}

bool gc_ntru_check_public(gc_bytes public_key, const gc_ntru_set *set)
{
    gc_ring_element h;
    return read_public(&h, public_key, set);
}

/* Returns a mask. A place that repeats, or lies beyond N, leaves its factor short of weight. */
static gc_limb places_are_sound(gc_ring_element *factor, const uint8_t *bytes,
                                const gc_ntru_set *set)
{
    gc_ntru_places places;
    gc_limb sound = gc_unpack_bits(places.at, bytes, gc_ntru_place_count(set), place_bits(set));
    const uint16_t *next = places.at;
    for (size_t i = 0; i < GC_NTRU_FACTORS; i++) {
        const size_t weight = set->weight[i];
        gc_wipe(factor, sizeof *factor);
        gc_ring_add_places(factor, next, weight, weight, set->degree);
        sound &= has_weights(factor, 1, weight, weight, set->degree);
        next += 2 * weight;
    }
    gc_wipe(&places, sizeof places);
    return sound;
}

bool gc_ntru_check_private(gc_bytes private_key, const gc_ntru_set *set)
{
    gc_ring_element factor;
    gc_limb sound = 0;
    if (has_form(private_key, true, set)) {
        sound = read_trits(&factor, private_key.data, set->degree);
        sound &= has_weights(&factor, 1, set->weight[0], set->weight[0], set->degree);
    } else if (has_form(private_key, false, set)) {
        sound = places_are_sound(&factor, private_key.data, set);
    }
    gc_wipe(&factor, sizeof factor);
    gc_wipe_stack();
    return gc_reveal(sound & 1);
}

/* Kept apart from its caller, so that the two checks share their stack. */
__attribute__((noinline)) static bool belong_together(gc_bytes private_key, gc_bytes public_key,
                                                      const gc_ntru_set *set)
{
    gc_ring_element f, h;
    gc_limb sound = 0;
    if (gc_ntru_load_private(&f, &h, private_key, set) && read_public(&h, public_key, set)) {
        gc_ring_multiply(&f, &h, &f, set->degree);
        sound = has_weights(&f, 3, (size_t)set->g_weight + 1, set->g_weight, set->degree);
    }
    gc_wipe(&f, sizeof f);
    gc_wipe(&h, sizeof h);
    return gc_reveal(sound & 1);
}

bool gc_ntru_check_pair(gc_bytes private_key, gc_bytes public_key, const gc_ntru_set *set)
{
    const bool sound =
        gc_ntru_check_private(private_key, set) && belong_together(private_key, public_key, set);
    gc_wipe_stack();
    return sound;
}

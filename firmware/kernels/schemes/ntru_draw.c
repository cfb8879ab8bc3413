/* Rejection sampling with a fixed number of candidates, and no secret address. */
#include "kernels/schemes/ntru_draw.h"

#include "kernels/numbers/secret.h"
#include "kernels/schemes/ntru_packing.h"

enum {
    MAX_DIGEST_BYTES = 32,
    COUNTER_BYTES = 4,
    MAX_MASK_BYTES = (GC_NTRU_MAX_DEGREE + GC_TRITS_IN_BYTE - 1) / GC_TRITS_IN_BYTE,
    RECIPROCAL_BITS = 24, /* enough to divide 13 bits by any degree */
};

/* Hash(Z, 0), Hash(Z, 1) and so on, as one string of bits. */
typedef struct {
    gc_hash_id hash;
    size_t digest_size, used;
    uint8_t input[MAX_DIGEST_BYTES + COUNTER_BYTES], block[MAX_DIGEST_BYTES];
    uint32_t counter, pool;
    unsigned held;
} stream;

static void start_stream(stream *s, const uint8_t *digest, const gc_ntru_set *set)
{
    const size_t size = gc_hash_algorithm_of(set->hash)->digest_size;
    *s = (stream){.hash = set->hash, .digest_size = size, .used = size};
    gc_copy(s->input, digest, size);
}

static uint32_t next_bits(stream *s, unsigned width)
{
    for (; s->held < width; s->held += 8) {
        if (s->used == s->digest_size) {
            gc_store32(s->input + s->digest_size, s->counter++);
            gc_digest_of(s->block, s->hash, (gc_bytes){s->input, s->digest_size + COUNTER_BYTES});
            s->used = 0;
        }
        s->pool = s->pool << 8 | s->block[s->used++];
    }
    s->held -= width;
    return s->pool >> s->held & ((1U << width) - 1);
}

/* Fills a list up to ends[2]. Its second and third factors begin at ends[0] and ends[1].
 *
 * Until the end, an entry carries its factor's number, from 1, above its place. One search of the
 * whole list then finds a repeat within the factor, and never matches an empty entry. */
static gc_limb draw_distinct(uint16_t *list, const size_t ends[GC_NTRU_FACTORS], size_t draws,
                             const uint8_t *digest, const gc_ntru_set *set)
{
    const size_t total = ends[2];
    const uint32_t degree = set->degree, reciprocal = (1U << RECIPROCAL_BITS) / degree + 1;
    const uint32_t limit = (1U << set->candidate_bits) / degree * degree;
    stream s;
    start_stream(&s, digest, set);
    gc_wipe(list, GC_LANES_ROOM(total) * sizeof *list);

    gc_limb count = 0;
    for (size_t i = 0; i < draws; i++) {
        const uint32_t candidate = next_bits(&s, set->candidate_bits);
        const uint32_t place = candidate - (candidate * reciprocal >> RECIPROCAL_BITS) * degree;
        const gc_limb factor =
            3 + gc_mask_if_less(count, ends[0]) + gc_mask_if_less(count, ends[1]);
        const gc_limb entry = factor << GC_NTRU_Q_BITS | place;
        const gc_limb fits = gc_mask_if_less(candidate, limit) & gc_mask_if_less(count, total) &
                             gc_lanes_lack(list, total, entry);
        gc_lanes_add_at(list, total, count, entry & fits);
        count += fits & 1;
    }
    for (size_t i = 0; i < total; i++) {
        list[i] &= GC_NTRU_Q_MASK;
    }
    gc_wipe(&s, sizeof s);
    return ~gc_mask_if_less(count, total);
}

gc_limb gc_ntru_draw_places(gc_ntru_places *places, const uint8_t *digest, const gc_ntru_set *set)
{
    const size_t d1 = set->weight[0], d2 = set->weight[1];
    const size_t ends[] = {2 * d1, 2 * (d1 + d2), gc_ntru_place_count(set)};
    return draw_distinct(places->at, ends, set->draws, digest, set);
}

gc_limb gc_ntru_draw_g(gc_ring_element *g, gc_ring_element *scratch, const uint8_t *digest,
                       const gc_ntru_set *set)
{
    const size_t weight = set->g_weight, total = 2 * weight + 1;
    const size_t ends[] = {total, total, total};
    const gc_limb enough = draw_distinct(scratch->at, ends, set->g_draws, digest, set);
    gc_wipe(g, sizeof *g);
    gc_ring_add_places(g, scratch->at, weight + 1, weight, set->degree);
    return enough;
}

gc_limb gc_ntru_draw_mask(gc_ring_element *mask, const uint8_t *digest, const gc_ntru_set *set)
{
    const size_t total = ((size_t)set->degree + GC_TRITS_IN_BYTE - 1) / GC_TRITS_IN_BYTE;
    stream s;
    start_stream(&s, digest, set);
    gc_wipe(mask, sizeof *mask);

    gc_limb count = 0;
    for (size_t i = 0; i < set->mask_draws; i++) {
        const uint32_t candidate = next_bits(&s, 8);
        const gc_limb fits = gc_mask_if_less(candidate, GC_TRIT_BYTE_LIMIT);
        gc_lanes_add_at(mask->at, total, count, candidate & fits);
        count += fits & 1;
    }

    uint8_t bytes[MAX_MASK_BYTES];
    gc_pack_bits(bytes, mask->at, total, 8);
    gc_unpack_trits(mask->at, bytes, set->degree); /* the last byte's spare trits are dropped */
    gc_wipe(bytes, sizeof bytes);
    gc_wipe(&s, sizeof s);
    return ~gc_mask_if_less(count, total);
}

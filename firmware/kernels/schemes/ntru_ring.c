/* Dense products and inverses. A sparse product would do less, but its addresses are the secret. */
#include "kernels/schemes/ntru_ring.h"

#include "kernels/numbers/secret.h"

enum {
    SUMS = GC_RING_BLOCK / GC_LANES,
    BIT_LIMBS = GC_LIMBS_FOR(GC_NTRU_MAX_DEGREE + 1),
    LIFTS = 4, /* each squares the modulus, from 2 to 2^16 */
};

/* One block of a product. Unrolled, its sums stay in registers. */
static void multiply_block(uint16_t *r, const uint16_t *a, const uint16_t *wrapped, size_t start,
                           size_t degree)
{
    gc_lanes sum[SUMS] = {0};
    for (size_t i = 0; i < degree; i++) {
        const gc_lanes factor = gc_lanes_all(a[i]);
        const uint16_t *row = wrapped + (i <= start ? start - i : start + degree - i);
#pragma GCC unroll 8
        for (size_t k = 0; k < SUMS; k++) {
            sum[k] += factor * gc_lanes_load(row + k * GC_LANES);
        }
    }
#pragma GCC unroll 8
    for (size_t k = 0; k < SUMS; k++) {
        gc_lanes_store(r + k * GC_LANES, sum[k]);
    }
}

void gc_ring_multiply(gc_ring_element *r, const gc_ring_element *a, const gc_ring_element *b,
                      size_t degree)
{
    /* With its start repeated after its end, any rotation of b has a block in one piece. */
    uint16_t wrapped[GC_NTRU_MAX_DEGREE + GC_RING_BLOCK];
    gc_copy(wrapped, b->at, degree * sizeof *wrapped);
    gc_copy(wrapped + degree, b->at, GC_RING_BLOCK * sizeof *wrapped);
    for (size_t start = 0; start < degree; start += GC_RING_BLOCK) {
        multiply_block(r->at + start, a->at, wrapped, start, degree);
    }
    gc_wipe(wrapped, sizeof wrapped);
}

/* Polynomials modulo 2. After k steps, x^k f = u a and x^k g = v a in the ring. f is odd, and
 * `lead` is by how much the bound on its degree exceeds the bound on g's. */
typedef struct {
    gc_limb f[BIT_LIMBS], g[BIT_LIMBS], u[BIT_LIMBS], v[BIT_LIMBS];
    gc_limb lead;
} division;

/* Bernstein and Yang's division step. It lowers the sum of the two bounds by one. */
static void divide_step(division *d, size_t degree)
{
    const size_t limbs = degree / GC_LIMB_BITS + 1;
    const gc_limb odd = gc_mask(d->g[0] & 1);
    const gc_limb swap = odd & gc_mask((0 - d->lead) >> (GC_LIMB_BITS - 1));
    d->lead = (d->lead ^ swap) - swap + 1;

    for (size_t i = 0; i < limbs; i++) {
        d->g[i] ^= d->f[i] & odd;
        d->f[i] ^= d->g[i] & swap;
        d->v[i] ^= d->u[i] & odd;
        d->u[i] ^= d->v[i] & swap;
    }

    /* g is divided by x. u is multiplied by it, and its top bit comes round. */
    gc_limb carry = gc_bit(d->u, degree - 1);
    gc_xor_bit(d->u, degree - 1, carry);
    for (size_t i = 0; i < limbs; i++) {
        const gc_limb u = d->u[i];
        d->u[i] = u << 1 | carry;
        carry = u >> (GC_LIMB_BITS - 1);
        d->g[i] = gc_funnel(d->g[i], i + 1 < limbs ? d->g[i + 1] : 0, 1);
    }
}

gc_limb gc_ring_invert_mod_2(gc_ring_element *r, const gc_ring_element *a, size_t degree)
{
    division d = {.f = {1}, .v = {1}, .lead = 1};
    gc_xor_bit(d.f, degree, 1);
    for (size_t i = 0; i < degree; i++) {
        gc_xor_bit(d.g, i, a->at[i] & 1);
    }

    /* 2N steps leave g = 0 and the greatest common divisor in f. And x^2N is 1. */
    for (size_t step = 0; step < 2 * degree; step++) {
        divide_step(&d, degree);
    }
    for (size_t i = 0; i < degree; i++) {
        r->at[i] = (uint16_t)gc_bit(d.u, i);
    }
    gc_limb rest = d.f[0] ^ 1;
    for (size_t i = 1; i < BIT_LIMBS; i++) {
        rest |= d.f[i];
    }
    gc_wipe(&d, sizeof d);
    return gc_mask_if_zero(rest);
}

gc_limb gc_ring_invert(gc_ring_element *r, gc_ring_element *scratch, const gc_ring_element *a,
                       size_t degree)
{
    const gc_limb exists = gc_ring_invert_mod_2(r, a, degree);
    for (size_t lift = 0; lift < LIFTS; lift++) { /* Newton's r = (2 - a r) r */
        gc_ring_multiply(scratch, a, r, degree);
        for (size_t i = 0; i < degree; i++) {
            scratch->at[i] = (uint16_t)((i == 0 ? 2 : 0) - scratch->at[i]);
        }
        gc_ring_multiply(r, scratch, r, degree);
    }
    return exists;
}

void gc_ring_add_places(gc_ring_element *r, const uint16_t *places, size_t ones, size_t minus_ones,
                        size_t degree)
{
    for (size_t i = 0; i < ones + minus_ones; i++) {
        gc_lanes_add_at(r->at, degree, places[i], i < ones ? 1 : UINT16_MAX);
    }
}

void gc_ring_from_places(gc_ring_element *r, gc_ring_element *scratch, const uint16_t *places,
                         const gc_ntru_set *set)
{
    const size_t d1 = set->weight[0], d2 = set->weight[1], d3 = set->weight[2];
    gc_wipe(r, sizeof *r);
    gc_ring_add_places(r, places, d1, d1, set->degree);
    if (gc_ntru_has_product_form(set)) {
        gc_wipe(scratch, sizeof *scratch);
        gc_ring_add_places(scratch, places + 2 * d1, d2, d2, set->degree);
        gc_ring_multiply(r, scratch, r, set->degree);
        gc_ring_add_places(r, places + 2 * (d1 + d2), d3, d3, set->degree);
    }
}

/* Arithmetic on pairs of elements, through a field's routines. */
#ifndef GC_KERNELS_FAST_BINARY_PAIRS_H
#define GC_KERNELS_FAST_BINARY_PAIRS_H

#include "kernels/fast/binary/routines.h"

static inline void gc_pair_load(gc_pair *r, const gc_number *first, const gc_number *second,
                                const gc_field *f)
{
    f->fast.routines->pairs.load(r, first, second, f);
}

/* Stores the first lane. */
static inline void gc_pair_store(gc_number *r, const gc_pair *a, const gc_field *f)
{
    f->fast.routines->pairs.store(r, a, f);
}

static inline void gc_pair_add(gc_pair *r, const gc_pair *a, const gc_pair *b, const gc_field *f)
{
    f->fast.routines->pairs.add(r, a, b);
}

static inline void gc_pair_mul(gc_pair *r, const gc_pair *a, const gc_pair *b, const gc_field *f)
{
    f->fast.routines->pairs.multiply(r, a, b, f);
}

/* r = a^(2^count), for a count that is not 0. */
static inline void gc_pair_sqr(gc_pair *r, const gc_pair *a, size_t count, const gc_field *f)
{
    f->fast.routines->pairs.square(r, a, count, f);
}

/* In each element. */
static inline size_t gc_pair_words(const gc_field *f)
{
    return (size_t)f->fast.routines->shape.words;
}

/* r = (lane i of a | lane j of b) */
static inline void gc_pair_mix(gc_pair *r, const gc_pair *a, size_t i, const gc_pair *b, size_t j,
                               const gc_field *f)
{
    for (size_t block = 0; 2 * block < gc_pair_words(f); block++) {
        gc_limb mixed[2][2];
        __builtin_memcpy(mixed[0], a->block[block][i], sizeof mixed[0]);
        __builtin_memcpy(mixed[1], b->block[block][j], sizeof mixed[1]);
        __builtin_memcpy(r->block[block], mixed, sizeof mixed);
    }
}

#endif

/* Several 16-bit numbers side by side: eight where every processor of the family has vectors, and
 * one on a chip. The operators + - * & | ^ act on each lane. Only a lane's low 16 bits count. */
#ifndef GC_KERNELS_SCHEMES_NTRU_LANES_H
#define GC_KERNELS_SCHEMES_NTRU_LANES_H

#include "kernels/numbers/limbs.h"

#if GC_LIMB_BITS == 64 && (defined(__SSE2__) || defined(__ARM_NEON))

#define GC_LANES 8
typedef uint16_t gc_lanes __attribute__((vector_size(16)));

static inline gc_lanes gc_lanes_load(const uint16_t *from)
{
    gc_lanes a;
    __builtin_memcpy(&a, from, sizeof a);
    return a;
}

static inline void gc_lanes_store(uint16_t *to, gc_lanes a)
{
    __builtin_memcpy(to, &a, sizeof a);
}

static inline gc_lanes gc_lanes_all(gc_limb value)
{
    return (gc_lanes){0} + (uint16_t)value;
}

/* Each lane's own number. */
static inline gc_lanes gc_lanes_numbered(void)
{
    return (gc_lanes){0, 1, 2, 3, 4, 5, 6, 7};
}

/* A mask in each lane. */
static inline gc_lanes gc_lanes_equal(gc_lanes a, gc_lanes b)
{
    return (gc_lanes)(a == b);
}

/* One mask: every lane is zero. */
static inline gc_limb gc_lanes_are_zero(gc_lanes a)
{
    gc_limb halves[2];
    __builtin_memcpy(halves, &a, sizeof a);
    return gc_mask_if_zero(halves[0] | halves[1]);
}

#else

#define GC_LANES 1
typedef gc_limb gc_lanes;

static inline gc_lanes gc_lanes_load(const uint16_t *from)
{
    return *from;
}

static inline void gc_lanes_store(uint16_t *to, gc_lanes a)
{
    *to = (uint16_t)a;
}

static inline gc_lanes gc_lanes_all(gc_limb value)
{
    return value;
}

static inline gc_lanes gc_lanes_numbered(void)
{
    return 0;
}

static inline gc_limb gc_lanes_are_zero(gc_lanes a)
{
    return gc_mask_if_zero((uint16_t)a);
}

static inline gc_lanes gc_lanes_equal(gc_lanes a, gc_lanes b)
{
    return gc_lanes_are_zero(a ^ b);
}

#endif

/* The room that a list of 16-bit numbers needs, to be read in whole lanes. */
#define GC_LANES_ROOM(count) (((count) + GC_LANES - 1) / GC_LANES * GC_LANES)

/* Adds to the entry of a list at a secret position, by touching all. A position from
 * GC_LANES_ROOM(count) up to 65535 changes nothing. */
static inline void gc_lanes_add_at(uint16_t *list, size_t count, gc_limb position, gc_limb value)
{
    const gc_lanes wanted = gc_lanes_all(position), added = gc_lanes_all(value);
    gc_lanes here = gc_lanes_numbered();
    for (size_t i = 0; i < count; i += GC_LANES) {
        gc_lanes_store(list + i, gc_lanes_load(list + i) + (added & gc_lanes_equal(here, wanted)));
        here += gc_lanes_all(GC_LANES);
    }
}

/* A mask: no entry within GC_LANES_ROOM(count) has this value. */
static inline gc_limb gc_lanes_lack(const uint16_t *list, size_t count, gc_limb value)
{
    const gc_lanes wanted = gc_lanes_all(value);
    gc_lanes found = gc_lanes_all(0);
    for (size_t i = 0; i < count; i += GC_LANES) {
        found |= gc_lanes_equal(gc_lanes_load(list + i), wanted);
    }
    return gc_lanes_are_zero(found);
}

#endif

/* The ladder, and the reading of tables. See vector.h, and routines.h for their contracts. */
#ifndef GC_KERNELS_FAST_BINARY_LOOPS_H
#define GC_KERNELS_FAST_BINARY_LOOPS_H

#include "kernels/fast/binary/element.h"

/* Inlining pays where operands can then stay in registers. */
INLINE bool stays_in_registers(variant v)
{
    return PARTS == 1 && v.shape.fold != GC_FOLD_BARRETT;
}

INLINE void ladder_multiply(pair *r, const pair *a, const pair *b, variant v, const gc_field *field)
{
    stays_in_registers(v) ? multiply(r, a, b, v.shape, field) : v.multiply(r, a, b, field);
}

INLINE void ladder_square(pair *r, const pair *a, variant v, const gc_field *field)
{
    stays_in_registers(v) ? square(r, a, 1, PARTS, v, field) : v.square(r, a, 1, field);
}

/* A mask in the first word: the first of the pair has no bit set. */
INLINE vector is_blank(const pair *a, ptrdiff_t blocks)
{
    vector any = ZERO;
    UNROLLED_FOR (i, blocks) {
        any |= a->block[i][0];
    }
    return (vector)((any | WORDS(any, 1, any, 0)) == 0);
}

/* The step of Lopez and Dahab, with c the fourth root of b, in three products and two squares:
 *
 *     sum:     Z = (X0 Z1 + X1 Z0)^2      X = x Z + (X0 Z1) (X1 Z0)
 *     double:  Z = (X Z)^2                X = (X + c Z)^4
 *
 * The sum is the same in either order, so a bit of k only chooses which point is doubled. `sum` is
 * (X | Z), `doubled` is (Z | X) and `constants` is (x | c), which spares most moves across lanes.
 * Returns whether (X0 Z1) (X1 Z0) is blank.
 */
INLINE vector ladder_step(pair *sum, pair *doubled, gc_limb double_the_sum, const pair *constants,
                          variant v, const gc_field *field)
{
    const ptrdiff_t n = gc_blocks_of(v.shape);
    pair chosen, turned, cross, crossed, own, squares, left, right;

    swap(&turned, doubled, n);
    choose(&chosen, &turned, sum, double_the_sum, n); /* (X | Z) */
    swap(&turned, &chosen, n);
    blend(&right, &turned, constants, n);
    ladder_multiply(&cross, sum, doubled, v, field);  /* (X0 Z1 | Z0 X1) */
    ladder_multiply(&own, &chosen, &right, v, field); /* (X Z | c Z) */

    swap(&crossed, &cross, n);
    blend(&left, &cross, &own, n);
    blend(&right, &crossed, &turned, n);
    add(&squares, &left, &right, n);
    ladder_square(&squares, &squares, v, field); /* (Z of the sum | (X + c Z)^2) */

    blend(&left, &squares, &cross, n);
    blend(&right, constants, &crossed, n);
    blend(&own, &own, &squares, n);
    ladder_multiply(&left, &left, &right, v, field); /* the two terms of X of the sum */
    ladder_square(doubled, &own, v, field);

    blend(&right, &squares, &left, n);
    swap(&right, &right, n);
    add(&left, &left, &right, n);
    blend(sum, &left, &right, n);
    return is_blank(&right, n);
}

INLINE void store_both(gc_number *first, gc_number *second, const pair *a, variant v,
                       const gc_field *field)
{
    pair turned;
    swap(&turned, a, gc_blocks_of(v.shape));
    v.store(first, a, field);
    v.store(second, &turned, field);
}

INLINE gc_limb climb(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                     variant v, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    const ptrdiff_t n = gc_blocks_of(v.shape);
    pair constants, sum, doubled, ends[2];
    load(&constants, x, &curve->fast.root_b, v.shape, f);
    load(&sum, x, &f->one, v.shape, f);
    load(&doubled, &(gc_number){{0}}, &f->one, v.shape, f);

    /* After a bit of 0, `doubled` is the lower multiple. After a 1 it is the higher. */
    gc_limb previous = 0, started = 0;
    vector collapsed = ZERO;
    for (size_t i = bits; i-- > 0;) {
        const gc_limb bit = gc_mask(gc_bit(k->limb, i));
        collapsed |= ladder_step(&sum, &doubled, bit ^ previous, &constants, v, f) & started;
        previous = bit;
        started |= bit;
    }
    swap(&doubled, &doubled, n);
    choose(&ends[0], &doubled, &sum, previous, n);
    choose(&ends[1], &sum, &doubled, previous, n);
    for (size_t i = 0; i < 2; i++) {
        store_both(&ladder->x[i], &ladder->z[i], &ends[i], v, f);
    }
    return collapsed[0];
}

/* From the blocks of an entry. -(x, l) is (x, l + 1). */
INLINE void unpack(pair *x, pair *lambda, const vector *found, signed_vector negative,
                   ptrdiff_t part, ptrdiff_t words)
{
    UNROLLED_FOR (j, words / 2) {
        x->block[j][part] = found[j];
        lambda->block[j][part] =
            found[words / 2 + j] ^ (j == 0 ? low_word((vector)negative & 1) : ZERO);
    }
    if (words % 2) {
        x->block[words / 2][part] = low_word(found[words - 1]);
        lambda->block[words / 2][part] = WORDS(found[words - 1], 1, ZERO, 1);
    }
}

/* Reads the whole row. */
INLINE void look_up(pair *x, pair *lambda, const gc_limb *row, size_t entries, gc_digit first,
                    gc_digit second, ptrdiff_t words)
{
    signed_vector wanted[PARTS], negative[PARTS];
    spread(wanted, first.entry, second.entry);
    spread(negative, first.negative, second.negative);
    UNROLLED_FOR (part, PARTS) {
        vector found[MAX_WORDS];
        UNROLLED_FOR (j, words) {
            found[j] = ZERO;
        }
        for (ptrdiff_t entry = 0; entry < (ptrdiff_t)entries; entry++, wanted[part] -= 1) {
            const vector mask = (vector)(wanted[part] == 0);
            UNROLLED_FOR (j, words) {
                found[j] ^= mask & load_vector(row + 4 * (words * entry + j) + 2 * part);
            }
        }
        unpack(x, lambda, found, negative[part], part, words);
    }
}

INLINE void look_up_var(pair *x, pair *lambda, const gc_limb *row, gc_digit first, gc_digit second,
                        ptrdiff_t words)
{
    const gc_limb *entry[2] = {row + 4 * words * first.entry, row + 4 * words * second.entry + 2};
    signed_vector negative[PARTS];
    spread(negative, first.negative, second.negative);
    UNROLLED_FOR (part, PARTS) {
        vector found[MAX_WORDS];
        UNROLLED_FOR (j, words) {
#if VECTOR_LANES == 2
            found[j] = SHUFFLE(vector, load_block(entry[0] + 4 * j), load_block(entry[1] + 4 * j),
                               0, 1, 6, 7);
#else
            found[j] = load_block(entry[part] + 4 * j);
#endif
        }
        unpack(x, lambda, found, negative[part], part, words);
    }
}

#endif

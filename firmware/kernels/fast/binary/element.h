/* Between gc_numbers and registers, and the field's methods. See vector.h. */
#ifndef GC_KERNELS_FAST_BINARY_ELEMENT_H
#define GC_KERNELS_FAST_BINARY_ELEMENT_H

#include "kernels/fast/binary/product.h"

/* A shape, with one copy of some functions below, for callers in which inlining would not pay. */
typedef struct {
    gc_binary_shape shape;
    void (*multiply)(pair *r, const pair *a, const pair *b, const gc_field *field);
    void (*square)(pair *r, const pair *a, size_t count, const gc_field *field);
    void (*store)(gc_number *r, const pair *a, const gc_field *field);
} variant;

INLINE void get_part(vector *r, const pair *a, ptrdiff_t part, gc_binary_shape shape)
{
    UNROLLED_FOR (i, gc_blocks_of(shape)) {
        r[i] = a->block[i][part];
    }
}

INLINE void set_part(pair *r, ptrdiff_t part, const vector *a, gc_binary_shape shape)
{
    UNROLLED_FOR (i, gc_blocks_of(shape)) {
        r->block[i][part] = a[i];
    }
}

INLINE void multiply(pair *r, const pair *a, const pair *b, gc_binary_shape shape,
                     const gc_field *field)
{
    for (ptrdiff_t part = 0; part < PARTS; part++) {
        vector left[MAX_BLOCKS], right[MAX_BLOCKS];
        get_part(left, a, part, shape);
        get_part(right, b, part, shape);
        multiply_blocks(left, left, right, shape, field);
        set_part(r, part, left, shape);
    }
}

/* Squares `count` times, which is at least once, in the first `parts` registers of each block. */
INLINE void square(pair *r, const pair *a, size_t count, ptrdiff_t parts, variant v,
                   const gc_field *field)
{
    if (v.shape.fold == GC_FOLD_BARRETT) {
        for (; count > 0; count--, a = r) {
            v.multiply(r, a, a, field);
        }
        return;
    }
    for (ptrdiff_t part = 0; part < parts; part++) {
        vector blocks[MAX_BLOCKS];
        get_part(blocks, a, part, v.shape);
        size_t left = count;
        do {
            square_blocks(blocks, blocks, v.shape, field);
        } while (--left > 0);
        set_part(r, part, blocks, v.shape);
    }
}

/* Limbs beyond the field's may hold anything. Only Barrett's shapes can have more words. */
INLINE void load_blocks(vector *r, const gc_number *a, gc_binary_shape shape, const gc_field *field)
{
    const ptrdiff_t limbs = shape.fold == GC_FOLD_BARRETT ? (ptrdiff_t)field->limbs : shape.words;
    UNROLLED_FOR (i, gc_blocks_of(shape)) {
        const vector block = load_block(a->limb + 2 * i);
        r[i] = 2 * i + 1 < limbs ? block : 2 * i < limbs ? low_word(block) : ZERO;
    }
}

/* r = (first | second) */
INLINE void load(pair *r, const gc_number *first, const gc_number *second, gc_binary_shape shape,
                 const gc_field *field)
{
    vector blocks[MAX_BLOCKS];
    pair other;
    load_blocks(blocks, first, shape, field);
    set_part(r, 0, blocks, shape);
    load_blocks(blocks, second, shape, field);
    set_part(&other, PARTS - 1, blocks, shape);
    blend(r, r, &other, gc_blocks_of(shape));
}

/* Reduces the first lane modulo f. What is in excess lies in the top word, and folds at once. */
INLINE void store_folded(gc_number *r, const vector *a, gc_binary_shape shape,
                         const gc_field *field)
{
    const ptrdiff_t top = gc_blocks_of(shape) - 1;
    const size_t degree = shape.fold == GC_FOLD_WORD ? field->degree : (size_t)shape.degree;
    const size_t top_bits = (degree - 1) % 64 + 1;
    const vector above = a[top] >> 1 >> (top_bits - 1);
    const vector excess = shape.words % 2 ? above : WORDS(above, 1, ZERO, 1);
    const vector in_place = excess << 1 << (top_bits - 1);

    columns c;
    clear(&c, 0, shape.words);
    UNROLLED_FOR (i, top + 1) {
        c.at[2 * i] = a[i];
    }
    c.at[2 * top] ^= shape.words % 2 ? in_place : WORDS(ZERO, 1, in_place, 0);
    if (shape.fold == GC_FOLD_WORD) {
        c.at[0] ^= CLMUL(excess, 0, load_block(field->fast.low.limb), 0);
    } else {
        add_shifted(&c, excess, 0);
        add_shifted(&c, excess, shape.middle);
    }
    UNROLLED_FOR (i, top + 1) {
        store_block(r->limb + 2 * i, block_at(&c, 2 * i));
    }
}

/* Stores the first of a pair. For any f, a (F / f) mod F is (a mod f) (F / f). */
INLINE void store(gc_number *r, const pair *a, variant v, const gc_field *field)
{
    const size_t words = (size_t)v.shape.words, slack = 64 * words - field->degree;
    if (v.shape.fold != GC_FOLD_BARRETT) {
        vector blocks[MAX_BLOCKS];
        get_part(blocks, a, 0, v.shape);
        store_folded(r, blocks, v.shape, field);
        return;
    }
    gc_number lifted = {{0}};
    pair factor;
    gc_xor_bit(lifted.limb, slack, 1);
    UNROLLED_FOR (i, gc_blocks_of(v.shape)) {
        UNROLLED_FOR (part, PARTS) {
            factor.block[i][part] = load_block(lifted.limb + 2 * i);
        }
    }
    v.multiply(&factor, &factor, a, field);
    UNROLLED_FOR (i, gc_blocks_of(v.shape)) {
        store_block(lifted.limb + 2 * i, factor.block[i][0]);
    }
    gc_limbs_shift_right(r->limb, field->limbs, lifted.limb, words, slack);
}

/* By blocks, as products load and store them: a load that spans two recent stores must wait. */
INLINE void add_elements(gc_number *r, const gc_number *a, const gc_number *b, variant v)
{
    UNROLLED_FOR (i, gc_blocks_of(v.shape)) {
        store_block(r->limb + 2 * i, load_block(a->limb + 2 * i) ^ load_block(b->limb + 2 * i));
    }
}

INLINE void multiply_elements(gc_number *r, const gc_number *a, const gc_number *b, variant v,
                              const gc_field *field)
{
    if (v.shape.fold == GC_FOLD_BARRETT) {
        pair left, right;
        load(&left, a, a, v.shape, field);
        load(&right, b, b, v.shape, field);
        v.multiply(&left, &left, &right, field);
        v.store(r, &left, field);
    } else {
        vector left[MAX_BLOCKS], right[MAX_BLOCKS];
        load_blocks(left, a, v.shape, field);
        load_blocks(right, b, v.shape, field);
        multiply_blocks(left, left, right, v.shape, field);
        store_folded(r, left, v.shape, field);
    }
}

INLINE void square_element(gc_number *r, const gc_number *a, size_t count, variant v,
                           const gc_field *field)
{
    pair power;
    load(&power, a, a, v.shape, field);
    if (count > 0) {
        square(&power, &power, count, 1, v, field);
    }
    store(r, &power, v, field);
}

/* Here a register has one word of neighbouring rows, and each word of `bits` has the bit of its row
 * moving up through the signs. */
INLINE void convert_element(gc_number *r, const gc_number *a, const gc_fast_matrix *matrix,
                            size_t degree, variant v)
{
    const ptrdiff_t words = v.shape.words;
    const gc_limb *first = gc_fast_matrix_start(matrix);
    vector sum[MAX_WORDS];
    UNROLLED_FOR (j, words) {
        sum[j] = ZERO;
    }
    for (size_t groups = (degree + 3) / 4; groups > 0;) {
        const size_t run = (groups - 1) % 8 + 1, start = groups - run;
        const gc_limb half = a->limb[start / 16] >> start % 16 * 4 << (64 - 4 * run) >> 32;
        const gc_limb both = half << 32 | half;
#if VECTOR_LANES == 2
        vector bits[] = {{both << 3, both << 2, both << 1, both}};
#else
        vector bits[] = {{both << 3, both << 2}, {both << 1, both}};
#endif
        while (groups > start) {
            const gc_limb *group = first + --groups * 4 * (size_t)words;
            UNROLLED_FOR (part, PARTS) {
                const vector mask = (vector)((signed_vector)bits[part] >> 31);
                bits[part] <<= 4;
                UNROLLED_FOR (j, words) {
                    sum[j] ^= mask & load_vector(group + 4 * j + 2 * part);
                }
            }
        }
    }
    *r = (gc_number){{0}};
    UNROLLED_FOR (i, gc_blocks_of(v.shape)) {
        const vector even = sum[2 * i], odd = 2 * i + 1 < words ? sum[2 * i + 1] : ZERO;
        pair block = {{{WORDS(even, 0, odd, 0) ^ WORDS(even, 1, odd, 1)}}}, turned;
        swap(&turned, &block, 1);
        store_block(r->limb + 2 * i, block.block[0][0] ^ turned.block[0][0]);
    }
}

#endif

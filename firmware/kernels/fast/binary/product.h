/* Products and squares, a register at a time: an operand is an array of blocks. See vector.h.
 *
 * CLMUL(a, i, b, j) is the carry-less product of word i of a and word j of b, in each lane.
 */
#ifndef GC_KERNELS_FAST_BINARY_PRODUCT_H
#define GC_KERNELS_FAST_BINARY_PRODUCT_H

#include "kernels/fast/binary/vector.h"

/* The polynomial that is the sum of at[w] t^(64 w). Neighbours overlap by a word, which puts off
 * all shuffling until a block is wanted. */
typedef struct {
    vector at[2 * MAX_WORDS + 1];
} columns;

INLINE void clear(columns *c, ptrdiff_t from, ptrdiff_t words)
{
    UNROLLED_FOR (w, 2 * words + 1 - from) {
        c->at[from + w] = ZERO;
    }
}

/* Words w and w + 1. */
INLINE vector block_at(const columns *c, ptrdiff_t w)
{
    return c->at[w] ^ WORDS(w > 0 ? c->at[w - 1] : ZERO, 1, c->at[w + 1], 0);
}

INLINE void low_blocks(vector *r, const columns *c, ptrdiff_t words)
{
    UNROLLED_FOR (i, (words + 1) / 2) {
        r[i] = 2 * i + 1 < words ? block_at(c, 2 * i) : low_word(block_at(c, 2 * i));
    }
}

typedef enum {
    LOW,  /* the low words of two blocks */
    HIGH, /* their high words */
    BOTH, /* the two words of the first */
} factors;

INLINE vector word_product(vector a, vector b, factors which)
{
    return which == LOW ? CLMUL(a, 0, b, 0) : which == HIGH ? CLMUL(a, 1, b, 1) : CLMUL(a, 0, a, 1);
}

/* Multiplies two polynomials in t^128 that have `count` coefficients of one word. Karatsuba's
 * identity on every two of them takes count (count + 1) / 2 word products. */
INLINE void convolve(vector *r, const vector *a, const vector *b, ptrdiff_t count, factors which)
{
    /* The product of coefficients i belongs to each of r[i] .. r[i + count - 1]. */
    vector running = ZERO;
    UNROLLED_FOR (i, count) {
        running ^= word_product(a[i], b[i], which);
        r[i] = running;
    }
    UNROLLED_FOR (i, count - 1) {
        r[count + i] = running ^ r[i];
    }
    UNROLLED_FOR (i, count) {
        UNROLLED_FOR (j, i) {
            r[i + j] ^= word_product(a[i] ^ a[j], b[i] ^ b[j], which);
        }
    }
}

/* One more step of Karatsuba's, which splits the operands into even and odd words. */
INLINE void product(columns *c, const vector *a, const vector *b, ptrdiff_t words)
{
    const ptrdiff_t blocks = (words + 1) / 2, odd_words = words / 2;
    vector sums[MAX_BLOCKS], even[MAX_WORDS], odd[MAX_WORDS], mixed[MAX_WORDS];
    UNROLLED_FOR (i, blocks) {
        sums[i] = WORDS(a[i], 0, b[i], 0) ^ (i < odd_words ? WORDS(a[i], 1, b[i], 1) : ZERO);
    }
    convolve(even, a, b, blocks, LOW);
    convolve(odd, a, b, odd_words, HIGH);
    convolve(mixed, sums, sums, blocks, BOTH);

    clear(c, 0, words);
    UNROLLED_FOR (i, 2 * blocks - 1) {
        c->at[2 * i] ^= even[i];
        if (i < words - 1) {
            c->at[2 * i + 1] = mixed[i] ^ even[i];
        }
        if (i < 2 * odd_words - 1) {
            c->at[2 * i + 1] ^= odd[i];
            c->at[2 * i + 2] = odd[i];
        }
    }
}

/* Folds word `words + i` onto word i by one product with the tail. The top word goes first, since
 * its image reaches one word beyond the result. */
INLINE void fold_by_word(columns *c, vector tail, ptrdiff_t words)
{
    c->at[words - 1] ^= CLMUL(c->at[2 * words - 2], 1, tail, 0);
    vector high[MAX_BLOCKS];
    UNROLLED_FOR (i, words / 2) {
        high[i] = block_at(c, words + 2 * i);
    }
    UNROLLED_FOR (i, words - 1) {
        c->at[i] ^= i % 2 ? CLMUL(high[i / 2], 1, tail, 0) : CLMUL(high[i / 2], 0, tail, 0);
    }
}

INLINE void add_shifted(columns *c, vector block, ptrdiff_t bits)
{
    c->at[bits / 64] ^= block << bits % 64;
    if (bits % 64 != 0) {
        c->at[bits / 64 + 1] ^= block >> (64 - bits % 64);
    }
}

/* Folds by shifts, round after round, until no bits are in excess. */
INLINE void fold_by_trinomial(columns *c, gc_binary_shape shape)
{
    const ptrdiff_t words = shape.words, slack = 64 * words - shape.degree;
    const ptrdiff_t gain = shape.degree - shape.middle;
    UNROLLED_FOR (round, (64 * words + gain - 1) / gain) {
        vector high[MAX_BLOCKS];
        UNROLLED_FOR (i, gc_blocks_of(shape)) {
            high[i] = block_at(c, words + 2 * i);
        }
        c->at[words - 1] = low_word(c->at[words - 1]);
        clear(c, words, words);
        UNROLLED_FOR (i, gc_blocks_of(shape)) {
            if (128 * i < 64 * words - round * gain) {
                add_shifted(c, high[i], 128 * i + slack);
                add_shifted(c, high[i], 128 * i + slack + shape.middle);
            }
        }
    }
}

INLINE void fold(vector *r, columns *c, gc_binary_shape shape, const gc_field *field)
{
    if (shape.fold == GC_FOLD_WORD) {
        fold_by_word(c, load_block(field->fast.tail.limb), shape.words);
    } else {
        fold_by_trinomial(c, shape);
    }
    low_blocks(r, c, shape.words);
}

/* Barrett's reduction is two more products, here of an even number of words. They share one loop,
 * so that the code of a product is there once. */
INLINE void multiply_barrett(vector *r, const vector *a, const vector *b, ptrdiff_t words,
                             const gc_field *field)
{
    vector left[MAX_BLOCKS], right[MAX_BLOCKS], low[3][MAX_BLOCKS];
    UNROLLED_FOR (i, words / 2) {
        left[i] = a[i];
        right[i] = b[i];
    }
    for (size_t step = 0; step < 3; step++) {
        columns c;
        product(&c, left, right, words);
        low_blocks(low[step], &c, words);
        /* `left` becomes the high half of a b, and then the quotient. */
        const gc_number *next = step == 0 ? &field->fast.reciprocal : &field->fast.tail;
        UNROLLED_FOR (i, words / 2) {
            left[i] = block_at(&c, words + 2 * i) ^ (step > 0 ? left[i] : ZERO);
            right[i] = load_block(next->limb + 2 * i);
        }
    }
    UNROLLED_FOR (i, words / 2) {
        r[i] = low[0][i] ^ low[2][i];
    }
}

INLINE void multiply_blocks(vector *r, const vector *a, const vector *b, gc_binary_shape shape,
                            const gc_field *field)
{
    if (shape.fold == GC_FOLD_BARRETT) {
        multiply_barrett(r, a, b, shape.words, field);
    } else {
        columns c;
        product(&c, a, b, shape.words);
        fold(r, &c, shape, field);
    }
}

/* The squares of a block's two words. */
INLINE void spread_bits(vector *low, vector *high, vector block)
{
#ifdef PICK_BYTES
    const vector spread_nibbles =
        load_block((const gc_limb[]){0x1514111005040100, 0x5554515045444140});
    const vector even = PICK_BYTES(spread_nibbles, block & 0x0f0f0f0f0f0f0f0f);
    const vector odd = PICK_BYTES(spread_nibbles, block >> 4 & 0x0f0f0f0f0f0f0f0f);
    *low = WEAVE_LOW_BYTES(even, odd);
    *high = WEAVE_HIGH_BYTES(even, odd);
#else
    *low = word_product(block, block, LOW);
    *high = word_product(block, block, HIGH);
#endif
}

/* Not for Barrett's reduction, beside which a square saves too little. */
INLINE void square_blocks(vector *r, const vector *a, gc_binary_shape shape, const gc_field *field)
{
    columns c;
    clear(&c, 0, shape.words);
    UNROLLED_FOR (i, shape.words / 2) {
        spread_bits(&c.at[4 * i], &c.at[4 * i + 2], a[i]);
    }
    if (shape.words % 2) {
        c.at[2 * shape.words - 2] = word_product(a[shape.words / 2], a[shape.words / 2], LOW);
    }
    if (shape.fold == GC_FOLD_WORD && shape.words % 2) {
        /* No column of a square overlaps another, so a word is folded from where it stands. */
        const vector tail = load_block(field->fast.tail.limb);
        c.at[shape.words - 1] ^= CLMUL(c.at[2 * shape.words - 2], 1, tail, 0);
        const columns square = c;
        UNROLLED_FOR (i, shape.words - 1) {
            const vector from = square.at[(shape.words + i) / 2 * 2];
            c.at[i] ^= i % 2 ? CLMUL(from, 0, tail, 0) : CLMUL(from, 1, tail, 0);
        }
        low_blocks(r, &c, shape.words);
    } else {
        fold(r, &c, shape, field);
    }
}

#endif

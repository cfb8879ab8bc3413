/* The inner loops for GF(2^m): one table of them for each instruction set and shape of field.
 *
 * With W words and f of degree m, they reduce modulo F = f t^(64 W - m). That folds at a word's
 * edge, and only a result that leaves them is brought down to f.
 */
#ifndef GC_KERNELS_FAST_BINARY_ROUTINES_H
#define GC_KERNELS_FAST_BINARY_ROUTINES_H

#include "kernels/curves/binary_curve.h"
#include "kernels/fast/comb.h"
#include "kernels/fast/matrix.h"

typedef enum {
    GC_FOLD_WORD,      /* for any f whose tail, F less its leading term, is one word */
    GC_FOLD_TRINOMIAL, /* for t^degree + t^middle + 1 alone */
    GC_FOLD_BARRETT,   /* for any f that fits */
} gc_fold;

/* What a table of routines is compiled for. */
typedef struct {
    gc_fold fold;
    ptrdiff_t words;
    ptrdiff_t degree, middle;
} gc_binary_shape;

enum {
    GC_MAX_BLOCKS = 5
};

/* Two elements modulo F, in two lanes. Comments write a pair as (first | second). */
typedef struct {
    _Alignas(32) gc_limb block[GC_MAX_BLOCKS][2][2];
} gc_pair;

/* An entry of a row is a pair of x and a pair of lambda, in as many blocks as an element has words:
 * the whole blocks of x, then those of lambda, and then any top word of x with that of lambda.
 * A reader finds in each lane the x and lambda of that lane's digit. */
typedef void gc_row_reader(gc_pair *x, gc_pair *lambda, const gc_limb *row, size_t entries,
                           gc_digit first, gc_digit second);

typedef struct gc_binary_routines {
    gc_binary_shape shape;

    /* As in gc_field_methods. */
    gc_field_binary *add, *multiply;
    void (*square)(gc_number *r, const gc_number *a, size_t count, const gc_field *field);

    /* The image of a, which may be secret. */
    void (*convert)(gc_number *r, const gc_number *a, const gc_fast_matrix *matrix, size_t degree);

    /* As gc_ladder_climb. Returns a mask: after k's first set bit, some X0 Z1 X1 Z0 was 0. */
    gc_limb (*climb)(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                     const gc_curve *curve);

    struct {
        void (*load)(gc_pair *r, const gc_number *first, const gc_number *second,
                     const gc_field *field);
        void (*store)(gc_number *first, const gc_pair *a, const gc_field *field);
        void (*add)(gc_pair *r, const gc_pair *a, const gc_pair *b);
        void (*multiply)(gc_pair *r, const gc_pair *a, const gc_pair *b, const gc_field *field);
        void (*square)(gc_pair *r, const gc_pair *a, size_t count, const gc_field *field);
        gc_row_reader *look_up, *look_up_var;
    } pairs;
} gc_binary_routines;

/* Each list is in order of preference, and its last shape takes any field. */
extern const gc_binary_routines *const gc_clmul_routines[], *const gc_vclmul_routines[];

/* Blocks of 128 bits in an element. */
static inline ptrdiff_t gc_blocks_of(gc_binary_shape shape)
{
    return (shape.words + 1) / 2;
}

#endif

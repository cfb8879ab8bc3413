/* The inner loops for GF(2^m): one table of them for each instruction set and shape of field.
 *
 * With W words and f of degree m, they reduce modulo F = f t^(64 W - m). That folds at a word's
 * edge, and only a result that leaves them is brought down to f.
 */
#ifndef GC_KERNELS_FAST_BINARY_ROUTINES_H
#define GC_KERNELS_FAST_BINARY_ROUTINES_H

#include "kernels/curves/binary_curve.h"
#include "kernels/fast/comb.h"
#include "kernels/fields/basis.h"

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

/* Lambda coordinates: x = X / Z and x + y / x = L / Z. */
typedef struct {
    gc_number x, l, z;
} gc_lambda_point;

typedef struct gc_binary_routines {
    gc_binary_shape shape;

    /* As in gc_field_methods. */
    gc_field_binary *add, *multiply;
    void (*square)(gc_number *r, const gc_number *a, size_t count, const gc_field *field);

    /* As gc_basis_convert. */
    void (*convert)(gc_number *r, const gc_number *a, const gc_matrix *matrix, size_t degree);

    /* As gc_ladder_climb. Returns a mask: after k's first set bit, some X0 Z1 X1 Z0 was 0. */
    gc_limb (*climb)(gc_ladder *ladder, const gc_number *k, size_t bits, const gc_number *x,
                     const gc_curve *curve);

    /* The sums over the lower and the upper half of the digits, from the table of lambda.h. */
    void (*comb)(gc_lambda_point sums[2], const gc_comb_digits *digits, const gc_curve *curve);
} gc_binary_routines;

/* Each list is in order of preference, and its last shape takes any field. */
extern const gc_binary_routines *const gc_clmul_routines[], *const gc_vclmul_routines[];

/* Blocks of 128 bits in an element. */
static inline ptrdiff_t gc_blocks_of(gc_binary_shape shape)
{
    return (shape.words + 1) / 2;
}

#endif

/* The templates, compiled for each shape of field and listed as ROUTINES. See vector.h. */
#ifndef GC_KERNELS_FAST_BINARY_SHAPES_H
#define GC_KERNELS_FAST_BINARY_SHAPES_H

#include "kernels/fast/binary/loops.h"

/* A name, and the members of its gc_binary_shape. The named curves need all but the last three. */
/* clang-format off */
#define EACH_SHAPE(apply)                                                                          \
    apply(word_3, GC_FOLD_WORD, 3, 0, 0)                                                           \
    apply(word_4, GC_FOLD_WORD, 4, 0, 0)                                                           \
    apply(word_5, GC_FOLD_WORD, 5, 0, 0)                                                           \
    apply(word_6, GC_FOLD_WORD, 6, 0, 0)                                                           \
    apply(word_7, GC_FOLD_WORD, 7, 0, 0)                                                           \
    apply(word_9, GC_FOLD_WORD, 9, 0, 0)                                                           \
    apply(trinomial_193, GC_FOLD_TRINOMIAL, 4, 193, 15)                                            \
    apply(trinomial_233, GC_FOLD_TRINOMIAL, 4, 233, 74)                                            \
    apply(trinomial_239, GC_FOLD_TRINOMIAL, 4, 239, 158)                                           \
    apply(trinomial_257, GC_FOLD_TRINOMIAL, 5, 257, 12)                                            \
    apply(trinomial_359, GC_FOLD_TRINOMIAL, 6, 359, 68)                                            \
    apply(trinomial_409, GC_FOLD_TRINOMIAL, 7, 409, 87)                                            \
    apply(trinomial_431, GC_FOLD_TRINOMIAL, 7, 431, 120)                                           \
    apply(barrett_4, GC_FOLD_BARRETT, 4, 0, 0)                                                     \
    apply(barrett_6, GC_FOLD_BARRETT, 6, 0, 0)                                                     \
    apply(barrett_10, GC_FOLD_BARRETT, 10, 0, 0)
/* clang-format on */

#define SHARED static __attribute__((noinline)) void
#define VARIANT(name, ...)                                                                         \
    ((variant){{__VA_ARGS__}, name##_pair_product, name##_pair_square, name##_pair_store})

#define DEFINE_SHAPE(name, ...) DEFINE_VARIANT(name, VARIANT(name, __VA_ARGS__), __VA_ARGS__)
#define DEFINE_VARIANT(name, v, ...)                                                               \
    SHARED name##_pair_store(gc_number *r, const pair *a, const gc_field *f);                      \
    SHARED name##_pair_product(pair *r, const pair *a, const pair *b, const gc_field *f)           \
    {                                                                                              \
        multiply(r, a, b, (gc_binary_shape){__VA_ARGS__}, f);                                      \
    }                                                                                              \
    SHARED name##_pair_square(pair *r, const pair *a, size_t count, const gc_field *f)             \
    {                                                                                              \
        square(r, a, count, PARTS, v, f);                                                          \
    }                                                                                              \
    SHARED name##_pair_store(gc_number *r, const pair *a, const gc_field *f)                       \
    {                                                                                              \
        store(r, a, v, f);                                                                         \
    }                                                                                              \
    static void name##_add(gc_number *r, const gc_number *a, const gc_number *b,                   \
                           const gc_field *f)                                                      \
    {                                                                                              \
        (void)f;                                                                                   \
        add_elements(r, a, b, v);                                                                  \
    }                                                                                              \
    static void name##_multiply(gc_number *r, const gc_number *a, const gc_number *b,              \
                                const gc_field *f)                                                 \
    {                                                                                              \
        multiply_elements(r, a, b, v, f);                                                          \
    }                                                                                              \
    static void name##_square(gc_number *r, const gc_number *a, size_t count, const gc_field *f)   \
    {                                                                                              \
        square_element(r, a, count, v, f);                                                         \
    }                                                                                              \
    static void name##_convert(gc_number *r, const gc_number *a, const gc_fast_matrix *matrix,     \
                               size_t degree)                                                      \
    {                                                                                              \
        convert_element(r, a, matrix, degree, v);                                                  \
    }                                                                                              \
    static gc_limb name##_climb(gc_ladder *ladder, const gc_number *k, size_t bits,                \
                                const gc_number *x, const gc_curve *curve)                         \
    {                                                                                              \
        return climb(ladder, k, bits, x, v, curve);                                                \
    }                                                                                              \
    DEFINE_PAIR_ROUTINES(name, ((gc_binary_shape){__VA_ARGS__}))                                   \
    static const gc_binary_routines name##_routines = {                                            \
        {__VA_ARGS__},                                                                             \
        name##_add,                                                                                \
        name##_multiply,                                                                           \
        name##_square,                                                                             \
        name##_convert,                                                                            \
        name##_climb,                                                                              \
        {name##_load_pair, name##_store_pair, name##_add_pairs, name##_multiply_pairs,             \
         name##_square_pair, name##_look_up, name##_look_up_var},                                  \
    };

#define DEFINE_PAIR_ROUTINES(name, shape)                                                          \
    static void name##_load_pair(gc_pair *r, const gc_number *first, const gc_number *second,      \
                                 const gc_field *f)                                                \
    {                                                                                              \
        load((pair *)r, first, second, shape, f);                                                  \
    }                                                                                              \
    static void name##_store_pair(gc_number *first, const gc_pair *a, const gc_field *f)           \
    {                                                                                              \
        name##_pair_store(first, (const pair *)a, f);                                              \
    }                                                                                              \
    static void name##_add_pairs(gc_pair *r, const gc_pair *a, const gc_pair *b)                   \
    {                                                                                              \
        add((pair *)r, (const pair *)a, (const pair *)b, gc_blocks_of(shape));                     \
    }                                                                                              \
    static void name##_multiply_pairs(gc_pair *r, const gc_pair *a, const gc_pair *b,              \
                                      const gc_field *f)                                           \
    {                                                                                              \
        name##_pair_product((pair *)r, (const pair *)a, (const pair *)b, f);                       \
    }                                                                                              \
    static void name##_square_pair(gc_pair *r, const gc_pair *a, size_t count, const gc_field *f)  \
    {                                                                                              \
        name##_pair_square((pair *)r, (const pair *)a, count, f);                                  \
    }                                                                                              \
    static void name##_look_up(gc_pair *x, gc_pair *lambda, const gc_limb *row, size_t entries,    \
                               gc_digit first, gc_digit second)                                    \
    {                                                                                              \
        look_up((pair *)x, (pair *)lambda, row, entries, first, second, (shape).words);            \
    }                                                                                              \
    static void name##_look_up_var(gc_pair *x, gc_pair *lambda, const gc_limb *row,                \
                                   size_t entries, gc_digit first, gc_digit second)                \
    {                                                                                              \
        (void)entries;                                                                             \
        look_up_var((pair *)x, (pair *)lambda, row, first, second, (shape).words);                 \
    }

#define LIST_SHAPE(name, ...) &name##_routines,

EACH_SHAPE(DEFINE_SHAPE)

const gc_binary_routines *const ROUTINES[] = {EACH_SHAPE(LIST_SHAPE)};

#endif

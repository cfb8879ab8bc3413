/* Isomorphisms between a normal basis of GF(2^m) and a polynomial one. Too large for a card. */
#ifndef GC_KERNELS_FIELDS_BASIS_H
#define GC_KERNELS_FIELDS_BASIS_H

#include "kernels/fields/field.h"

/* Row i is the image of bit i. */
typedef struct {
    gc_number row[GC_MAX_FIELD_BITS + 1];
} gc_matrix;

typedef struct gc_basis_map {
    gc_matrix to_polynomial, to_normal;
} gc_basis_map;

/* `generator` is the image of the normal basis's generator. */
void gc_basis_map_init(gc_basis_map *map, const gc_number *generator, const gc_field *polynomial);

/* Finds such an image, for two sound fields of one degree: of the m that there are, the least as
 * an integer. It takes about 4 m log m products and 64 KiB of stack, and overwrites `workspace`. */
void gc_basis_find_generator_var(gc_number *generator, const gc_field *normal,
                                 const gc_field *polynomial, gc_basis_map *workspace);

/* The element may be secret. */
void gc_basis_convert(gc_number *r, const gc_number *a, const gc_matrix *matrix, size_t degree);

#endif

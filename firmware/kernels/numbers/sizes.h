/* The largest fields and numbers that the kernels hold. */
#ifndef GC_KERNELS_NUMBERS_SIZES_H
#define GC_KERNELS_NUMBERS_SIZES_H

enum {
    GC_MAX_FIELD_BITS = 571,
    GC_MAX_PRIME_BITS = 521,
    GC_MAX_EXTENSION_DEGREE = 64, /* m of GF(p^m), where p is at least 5 */
    GC_MAX_FIELD_BYTES = 72,
    GC_MAX_SCALAR_BYTES = 72,
    GC_MAX_POINT_BYTES = 145, /* 04, x and y */
};

#endif

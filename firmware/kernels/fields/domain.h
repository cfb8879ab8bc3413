/* Elliptic-curve domain parameters, as plain data.
 *
 * Every number is unsigned and big-endian. A field element is the integer that X9.62 makes of it:
 *   - polynomial basis: bit i is the coefficient of t^i;
 *   - normal basis: the leftmost of the m bits is the coefficient of the basis generator, so
 *     squaring rotates right and 1 is all ones;
 *   - GF(p^m): c0 + c1 p + c2 p^2 + ...
 */
#ifndef GC_KERNELS_FIELDS_DOMAIN_H
#define GC_KERNELS_FIELDS_DOMAIN_H

#include "kernels/numbers/bytes.h"
#include "kernels/numbers/sizes.h"

/* Card commands and key stores carry these values: never renumber them. */
typedef enum {
    GC_FIELD_PRIME = 1,      /* GF(p) */
    GC_FIELD_POLYNOMIAL = 2, /* GF(2^m) in a polynomial basis */
    GC_FIELD_NORMAL = 3,     /* GF(2^m) in a Gaussian normal basis */
    GC_FIELD_EXTENSION = 4,  /* GF(p^m), p odd and m > 1 */
} gc_field_kind;

/* Numbers may have leading zeros, and an empty one is 0. What a kind does not use is 0. */
typedef struct {
    gc_field_kind kind;
    uint16_t degree;     /* m; 1 for GF(p) */
    uint16_t type;       /* T of a Gaussian normal basis */
    gc_bytes prime;      /* p, in odd characteristic */
    gc_bytes polynomial; /* the reduction polynomial less t^m, written as a field element */
    gc_bytes a, b;       /* y^2 + xy = x^3 + ax^2 + b, or y^2 = x^3 + ax + b if p is odd */
    gc_bytes gx, gy;
    gc_bytes order; /* n */
    gc_bytes cofactor;
} gc_domain;

#endif

/* Changing the basis of GF(2^m). This is for hosts: a conversion takes about 200 KiB.
 *
 * Only the fields of the domains are read. Elements are big-endian, of ceil(m / 8) bytes.
 */
#ifndef GC_KERNELS_BASIS_H
#define GC_KERNELS_BASIS_H

#include "kernels/field.h"

/* Row i is the image of the element whose integer is 2^i. */
typedef struct {
    gc_limb row[GC_MAX_FIELD_BITS][GC_MAX_LIMBS];
} gc_matrix;

typedef struct {
    gc_matrix matrix;
    uint16_t degree;
    union {
        gc_matrix matrices[3];
        gc_element polynomials[2][GC_MAX_FIELD_BITS + 1];
    } scratch;
    gc_matrix pending;
} gc_conversion;

/* The reduction polynomial that X9.62 recommends, less t^m: the first irreducible trinomial, else
 * the first pentanomial. Writes ceil(m / 8) bytes. Fails unless 2 <= m <= GC_MAX_FIELD_BITS. */
bool gc_polynomial_basis(uint8_t *polynomial, uint16_t degree);

/* Prepares an isomorphism between two representations of one field. There are m of them: `image`
 * names one by the element of `to` that the generator of `from` (t, or the first element of a
 * normal basis) becomes. If it is empty, the choice is a fixed one, under which conversions compose
 * and undo each other, and which on the NIST fields is that of FIPS 186-4, Appendix D.
 *
 * Answers GC_BAD_DOMAIN if the two are not the same binary field, or `image` is no such element. */
gc_status gc_conversion_init(gc_conversion *conversion, const gc_domain *from, const gc_domain *to,
                             gc_bytes image);

/* No branch or address depends on the element, which `out` may be. Fails if it is 2^m or more. */
bool gc_convert(uint8_t *out, const gc_conversion *conversion, const uint8_t *element);

#endif

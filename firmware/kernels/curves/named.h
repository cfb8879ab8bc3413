/* The named curves. The build makes their tables from curves.toml and dstu_curves.toml. */
#ifndef GC_KERNELS_CURVES_NAMED_H
#define GC_KERNELS_CURVES_NAMED_H

#include "kernels/fields/domain.h"

/* Strings that a curve lacks are null, and bytes are empty. */
typedef struct {
    uint8_t id; /* in card commands and key stores */
    const char *name;
    const char *aliases; /* separated by spaces */
    const char *oid;     /* dotted */
    gc_bytes oid_contents;
    const char *defect; /* why it must hold no key */
    gc_bytes seed;
    gc_domain domain;
} gc_named_curve;

/* The isomorphism that we use for the field of a named normal-basis curve. */
typedef struct {
    uint16_t degree, type;
    gc_bytes polynomial; /* less t^m */
    gc_bytes generator;  /* of the normal basis, in that polynomial basis */
} gc_named_basis;

extern const gc_named_curve gc_named_curves[];
extern const gc_named_basis gc_named_bases[];
extern const size_t gc_named_curve_count, gc_named_basis_count;

/* The curves of DSTU 4145 are a table of their own, which is empty in a build without that scheme.
 * An ECDSA key on the same numbers is on an explicit domain. */
enum {
    GC_FIRST_DSTU_CURVE = 128
};
extern const gc_named_curve *const gc_dstu_curves;
extern const size_t gc_dstu_curve_count;

/* Whether the numbers are equal, however many zeros lead them. */
bool gc_domain_same_var(const gc_domain *a, const gc_domain *b);

/* These return null where there is none. Only the first looks in both tables. */
const gc_named_curve *gc_named_curve_by_id(unsigned id);
const gc_named_curve *gc_named_curve_by_domain(const gc_domain *domain);
const gc_named_curve *gc_dstu_curve_by_domain(const gc_domain *domain);
const gc_named_basis *gc_named_basis_of(unsigned degree, unsigned type);

#endif

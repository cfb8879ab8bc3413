/* The named curves. The build generates the table from curves.toml. */
#ifndef GC_KERNELS_REGISTRY_H
#define GC_KERNELS_REGISTRY_H

#include <stdbool.h>

#include "kernels/domain.h"

/* In the domain, a, b, gx and gy have the field's length; other numbers have no leading zeros. */
typedef struct {
    uint8_t id; /* for card commands and key stores: never 0, never reused */
    const char *name;
    const char *aliases;       /* separated by spaces; may be empty */
    const char *defect;        /* why the curve must hold no keys, or NULL */
    const char *isomorphic_to; /* the name of the same group in a polynomial basis, or NULL */
    gc_bytes oid;              /* DER, with tag and length; empty if it has none */
    gc_bytes seed;             /* empty if it has none */
    gc_domain domain;
} gc_named_curve;

/* In order of id. A build that leaves out a field kind leaves out its curves. */
extern const gc_named_curve gc_named_curves[];
extern const size_t gc_named_curve_count;

/* These return NULL if there is no such curve. */
const gc_named_curve *gc_named_curve_by_id(unsigned id);
const gc_named_curve *gc_named_curve_by_oid(gc_bytes der);
const gc_named_curve *gc_named_curve_by_domain(const gc_domain *domain);

/* Whether all parameters are the same numbers, whatever their leading zeros. */
bool gc_domain_equal(const gc_domain *a, const gc_domain *b);

#endif

/* Curves that only the host knows by name. The build makes their table from others.toml.
 *
 * Their id is 0: a card takes them as explicit domains, so they cost the firmware nothing, and
 * serve on any version of it. An entry with the domain of a named curve, or of an earlier entry, is
 * a second name and OID for that curve. */
#ifndef GC_KERNELS_CURVES_OTHERS_H
#define GC_KERNELS_CURVES_OTHERS_H

#include "kernels/curves/named.h"

extern const gc_named_curve gc_other_curves[];
extern const size_t gc_other_curve_count;

/* Null where there is none. */
const gc_named_curve *gc_other_curve_by_domain(const gc_domain *domain);

#endif

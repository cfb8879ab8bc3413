/* Looks the curves up that only hosts know. */
#include "kernels/curves/others.h"

const gc_named_curve *gc_other_curve_by_domain(const gc_domain *domain)
{
    for (size_t i = 0; i < gc_other_curve_count; i++) {
        if (gc_domain_same_var(&gc_other_curves[i].domain, domain)) {
            return &gc_other_curves[i];
        }
    }
    return NULL;
}

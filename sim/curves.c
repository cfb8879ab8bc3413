#include "sim/curves.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "kernels/fast/fast.h"

typedef struct {
    gc_curve curve;
    gc_fast_tables tables;
} prepared;

/* No lock, so none can be left held by a fork. Threads that race each build, and one build wins. */
static _Atomic(prepared *) by_id[UINT8_MAX + 1];

static gc_backend backend(void)
{
    static atomic_int known = -1;
    if (known < 0) {
        known = (int)gc_best_backend();
    }
    return (gc_backend)known;
}

static const gc_curve *kept(const gc_named_curve *named)
{
    prepared *found = by_id[named->id];
    if (found) {
        return &found->curve;
    }
    prepared *made = malloc(sizeof *made);
    if (!made) {
        return NULL;
    }
    gc_fast_curve_init(&made->curve, &named->domain, backend(), &made->tables);
    if (atomic_compare_exchange_strong(&by_id[named->id], &found, made)) {
        return &made->curve;
    }
    free(made);
    return &found->curve;
}

const gc_curve *gc_desktop_curve(gc_curve *scratch, const gc_named_curve *named,
                                 const gc_domain *domain)
{
    const gc_curve *curve = named && !named->defect ? kept(named) : NULL;
    if (curve) {
        return curve;
    }
    return gc_fast_curve_init(scratch, domain, backend(), NULL) == GC_OK ? scratch : NULL;
}

gc_status gc_desktop_field(gc_field *field, const gc_domain *domain)
{
    return gc_fast_field_init(field, domain, backend());
}

/* The desktop's arithmetic: faster engines and hooks for a curve, chosen at run time.
 *
 * Like the other kernels these have no heap and no mutable globals. Their tables live in memory
 * that the caller lends for as long as it uses the curve.
 */
#ifndef GC_KERNELS_FAST_FAST_H
#define GC_KERNELS_FAST_FAST_H

#include "kernels/curve.h"

/* The instructions that engines and hooks may use. */
typedef struct {
    const char *name;
    unsigned features; /* GC_CPU_* */
} gc_backend;

enum {
    GC_MAX_BACKENDS = 3
};

/* Lists the back ends that this CPU can run, slowest first, and counts them: at least one. */
size_t gc_fast_backends(gc_backend backends[GC_MAX_BACKENDS]);

/* In both functions, `curve` is what gc_curve_init() made of `domain`. */
size_t gc_fast_memory_size(const gc_curve *curve, const gc_domain *domain);

/* Attaches whatever the back end has for this curve, and leaves the rest portable. `memory` has
 * gc_fast_memory_size() bytes, of any alignment and contents. It never holds a secret. Tables for
 * the base point are written into it on first use, safely among threads and across fork(). */
void gc_fast_attach(gc_curve *curve, const gc_domain *domain, gc_backend backend, void *memory);

#endif

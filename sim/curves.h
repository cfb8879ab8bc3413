/* The desktop's curves: prepared once in a process, on the fastest back end that its CPU has.
 *
 * Every function may be called from any thread, and in the child of a fork(). Nothing is built for
 * a curve until it is asked for. As with gc_curve_init(), a domain that is not a sound named curve
 * must pass gc_domain_check() before it meets a key.
 *
 * Functions that answer a status answer as gc_curve_init() does, or GC_DOMAIN_TOO_LARGE if memory
 * has run out, and then set `*curve` to NULL.
 */
#ifndef GC_SIM_CURVES_H
#define GC_SIM_CURVES_H

#include "kernels/curve.h"

/* Explicit domains that stay prepared while nobody holds them. The least recently used goes first.
 */
enum {
    GC_CURVES_KEPT = 16
};

/* A curve of the registry, which lasts as long as the process. Costs one atomic load after the
 * first call. NULL if there is no such id, or no memory. Its `defect` is the caller's to check. */
const gc_curve *gc_curves_named(unsigned id);

/* The curve of any domain, found by value, which lasts until gc_curves_release(). The domain is
 * copied. One that equals a named curve gives that curve. */
gc_status gc_curves_acquire(const gc_curve **curve, const gc_domain *domain);

/* Takes any curve that a function of this header returned, or NULL. */
void gc_curves_release(const gc_curve *curve);

/* For tests and benchmarks: the names of the back ends that this CPU can run, slowest first, then
 * NULL. The first is "portable"; the functions above use the last. */
const char *gc_curves_backend(size_t index);

/* A curve outside the cache, on one of those back ends (else GC_UNSUPPORTED), which lasts until
 * gc_curves_release(). A back end with no engine for this field leaves the portable one. */
gc_status gc_curves_create(const gc_curve **curve, const gc_domain *domain, const char *backend);

#endif

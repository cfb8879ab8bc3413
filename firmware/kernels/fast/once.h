/* Building a table on first use, without a lock.
 *
 * One caller builds. The others never wait: they do without the table until it is ready. So the
 * child of a fork() that interrupted the builder is slower, but neither wrong nor stuck.
 */
#ifndef GC_KERNELS_FAST_ONCE_H
#define GC_KERNELS_FAST_ONCE_H

#include <stdatomic.h>
#include <stdbool.h>

typedef atomic_int gc_once;

enum {
    GC_ONCE_EMPTY,
    GC_ONCE_BUILDING,
    GC_ONCE_READY
};

static inline void gc_once_init(gc_once *once)
{
    atomic_init(once, GC_ONCE_EMPTY);
}

/* Calls `build` if nobody has. Returns whether what it writes may be read. */
static inline bool gc_once_ready(gc_once *once, void (*build)(void *context), void *context)
{
    int state = atomic_load_explicit(once, memory_order_acquire);
    if (state == GC_ONCE_EMPTY && atomic_compare_exchange_strong(once, &state, GC_ONCE_BUILDING)) {
        build(context);
        atomic_store_explicit(once, GC_ONCE_READY, memory_order_release);
        return true;
    }
    return state == GC_ONCE_READY;
}

#endif

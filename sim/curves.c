#include "sim/curves.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/registry.h"
#ifdef GC_FAST
#include "kernels/fast/fast.h"
#endif

typedef struct {
    gc_curve curve; /* first, so that a pointer to it is a pointer to the entry */
    bool permanent;
    size_t holders; /* under the lock; a place in `kept` counts as one */
    gc_domain domain;
    uint8_t memory[]; /* the domain's numbers, then the engine's tables */
} entry;

static _Atomic(entry *) named[UINT8_MAX + 1];
static entry *kept[GC_CURVES_KEPT]; /* the most recently used first */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t fork_handlers = PTHREAD_ONCE_INIT;

static void take_mutex(void)
{
    pthread_mutex_lock(&mutex);
}

static void unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

/* Holding the mutex across fork() keeps a child from inheriting it from a thread that is gone. */
static void install_fork_handlers(void)
{
    pthread_atfork(take_mutex, unlock, unlock);
}

static void lock(void)
{
    pthread_once(&fork_handlers, install_fork_handlers);
    take_mutex();
}

const char *gc_curves_backend(size_t index)
{
    if (index == 0) {
        return "portable";
    }
#ifdef GC_FAST
    gc_backend backends[GC_MAX_BACKENDS];
    if (index <= gc_fast_backends(backends)) {
        return backends[index - 1].name;
    }
#endif
    return NULL;
}

/* Copies a domain, and its numbers into `memory` unless that is NULL. Returns their size. */
static size_t copy_domain(gc_domain *copy, uint8_t *memory, const gc_domain *domain)
{
    *copy = *domain;
    gc_bytes *numbers[] = {&copy->prime, &copy->polynomial, &copy->a,     &copy->b,
                           &copy->gx,    &copy->gy,         &copy->order, &copy->cofactor};
    size_t size = 0;
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++) {
        *numbers[i] = gc_bytes_trim_var(*numbers[i]);
        if (memory != NULL && numbers[i]->size > 0) {
            numbers[i]->data = memcpy(memory + size, numbers[i]->data, numbers[i]->size);
        }
        size += numbers[i]->size;
    }
    return size;
}

/* `backend` counts as gc_curves_backend() does; beyond the end it means the last. */
static gc_status create(entry **out, const gc_domain *domain, size_t backend)
{
    gc_curve curve;
    gc_status status = gc_curve_init(&curve, domain);
    if (status != GC_OK) {
        return status;
    }
    gc_domain trimmed;
    size_t numbers = copy_domain(&trimmed, NULL, domain);
    size_t tables = 0;
#ifdef GC_FAST
    tables = backend > 0 ? gc_fast_memory_size(&curve, domain) : 0;
#endif
    /* Pages of tables that are never built are never touched, and so cost nothing. */
    entry *created = malloc(sizeof *created + numbers + tables);
    if (created == NULL) {
        return GC_DOMAIN_TOO_LARGE;
    }
    created->curve = curve;
    created->permanent = false;
    created->holders = 1;
    copy_domain(&created->domain, created->memory, domain);
#ifdef GC_FAST
    if (backend > 0) {
        gc_backend backends[GC_MAX_BACKENDS];
        size_t count = gc_fast_backends(backends);
        gc_fast_attach(&created->curve, domain, backends[(backend < count ? backend : count) - 1],
                       created->memory + numbers);
    }
#else
    (void)backend;
#endif
    *out = created;
    return GC_OK;
}

gc_status gc_curves_create(const gc_curve **curve, const gc_domain *domain, const char *backend)
{
    entry *created = NULL;
    gc_status status = GC_UNSUPPORTED;
    const char *name;
    for (size_t i = 0; (name = gc_curves_backend(i)) != NULL; i++) {
        if (strcmp(name, backend) == 0) {
            status = create(&created, domain, i);
            break;
        }
    }
    *curve = (const gc_curve *)created;
    return status;
}

const gc_curve *gc_curves_named(unsigned id)
{
    if (id > UINT8_MAX) {
        return NULL;
    }
    entry *found = atomic_load_explicit(&named[id], memory_order_acquire);
    if (found != NULL) {
        return &found->curve;
    }
    const gc_named_curve *record = gc_named_curve_by_id(id);
    entry *created;
    if (record == NULL || create(&created, &record->domain, SIZE_MAX) != GC_OK) {
        return NULL;
    }
    created->permanent = true;
    if (atomic_compare_exchange_strong(&named[id], &found, created)) {
        return &created->curve;
    }
    free(created); /* another thread was quicker */
    return &found->curve;
}

/* The next three functions need the lock. */
static void drop(entry *held)
{
    if (held != NULL && --held->holders == 0) {
        free(held);
    }
}

/* Puts an entry first in `kept`, over the place `index`. */
static void promote(entry *used, size_t index)
{
    for (size_t i = index; i > 0; i--) {
        kept[i] = kept[i - 1];
    }
    kept[0] = used;
    used->holders++;
}

static entry *hold_kept(const gc_domain *domain)
{
    for (size_t i = 0; i < GC_CURVES_KEPT && kept[i] != NULL; i++) {
        if (gc_domain_equal(&kept[i]->domain, domain)) {
            promote(kept[i], i);
            return kept[0];
        }
    }
    return NULL;
}

/* Preparing takes up to milliseconds, so it happens outside the lock and may lose a race. */
static gc_status create_kept(entry **out, const gc_domain *domain)
{
    entry *created;
    gc_status status = create(&created, domain, SIZE_MAX);
    if (status != GC_OK) {
        return status;
    }
    lock();
    *out = hold_kept(domain);
    if (*out != NULL) {
        drop(created);
    } else {
        drop(kept[GC_CURVES_KEPT - 1]);
        promote(created, GC_CURVES_KEPT - 1);
        *out = created;
    }
    unlock();
    return GC_OK;
}

gc_status gc_curves_acquire(const gc_curve **curve, const gc_domain *domain)
{
    const gc_named_curve *record = gc_named_curve_by_domain(domain);
    if (record != NULL) {
        *curve = gc_curves_named(record->id);
        return *curve != NULL ? GC_OK : GC_DOMAIN_TOO_LARGE;
    }
    lock();
    entry *found = hold_kept(domain);
    unlock();
    gc_status status = found != NULL ? GC_OK : create_kept(&found, domain);
    *curve = (const gc_curve *)found;
    return status;
}

void gc_curves_release(const gc_curve *curve)
{
    entry *held = (entry *)curve;
    if (held != NULL && !held->permanent) {
        lock();
        drop(held);
        unlock();
    }
}

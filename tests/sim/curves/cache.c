/* Exercises sim/curves.h, and exits with the number of the first line whose claim fails. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/schemes/keys.h"
#include "sim/curves.h"

enum {
    THREADS = 4
};

static void claim(bool holds, int line)
{
    if (!holds) {
        exit(line);
    }
}

static void *fetch_named(void *named)
{
    gc_curve scratch;
    const gc_domain *domain = &((const gc_named_curve *)named)->domain;
    const gc_curve *curve = gc_desktop_curve(&scratch, named, domain);
    claim(curve && curve != &scratch, __LINE__);
    return (void *)curve;
}

static void threads_that_race_share_one_curve(const gc_named_curve *named)
{
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        claim(pthread_create(&threads[i], NULL, fetch_named, (void *)named) == 0, __LINE__);
    }
    for (size_t i = 0; i < THREADS; i++) {
        void *curve = NULL;
        pthread_join(threads[i], &curve);
        claim(curve == fetch_named((void *)named), __LINE__);
    }
}

static void public_key(uint8_t point[GC_MAX_POINT_BYTES], uint8_t key, const gc_curve *curve)
{
    claim(gc_key_public(point, (gc_bytes){&key, 1}, curve) == GC_OK, __LINE__);
}

/* Domain k has k G for its base point. Whether it is kept or not, its key 2 is the first's 2k. */
static void explicit_domains_are_kept_up_to_the_bound(const gc_named_curve *named)
{
    const gc_curve *original = fetch_named((void *)named);
    const size_t size = original->field.size;
    for (int k = 2; k < GC_KEPT_DOMAINS + 4; k++) {
        uint8_t base[GC_MAX_POINT_BYTES], ours[GC_MAX_POINT_BYTES], theirs[GC_MAX_POINT_BYTES];
        gc_domain domain = named->domain;
        public_key(base, (uint8_t)k, original);
        domain.gx = (gc_bytes){base + 1, size};
        domain.gy = (gc_bytes){base + 1 + size, size};

        gc_curve scratch;
        const gc_curve *curve = gc_desktop_curve(&scratch, NULL, &domain);
        claim(curve && (curve != &scratch) == (k - 2 < GC_KEPT_DOMAINS), __LINE__);
        public_key(ours, 2, curve);
        public_key(theirs, (uint8_t)(2 * k), original);
        claim(memcmp(ours, theirs, gc_point_size(original)) == 0, __LINE__);

        base[0] = 0;
        domain.gx = (gc_bytes){base, 1 + size};
        claim(gc_desktop_curve(&scratch, NULL, &domain) == curve, __LINE__);
    }
}

int main(void)
{
    gc_curve scratch;
    gc_domain refused = gc_named_curves[0].domain;
    refused.order.size = 0;
    claim(!gc_desktop_curve(&scratch, NULL, &refused), __LINE__);

    for (size_t i = 0; i < gc_named_curve_count; i += 10) {
        threads_that_race_share_one_curve(&gc_named_curves[i]);
    }
    explicit_domains_are_kept_up_to_the_bound(&gc_named_curves[0]);
    return 0;
}

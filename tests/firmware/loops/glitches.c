/* kernel-glitches ID
 *
 * Spoils each product and square of pairs in turn, in a secret multiple of the base point and in
 * one of another point, on a named binary curve and the best back end. In either lane, a bit flips
 * or all is cleared. Prints how often the result was right, was refused, and was wrong.
 */
#include <stdio.h>
#include <stdlib.h>

#include "kernels/curves/named.h"
#include "kernels/fast/binary/routines.h"
#include "kernels/fast/fast.h"

enum {
    SECOND_LANE = 1,
    CLEARS = 2,
    KINDS = 4
};

static const gc_binary_routines *sound;
static unsigned products, place, kind;

static void glitch(gc_pair *r)
{
    if (++products != place) {
        return;
    }
    r->block[0][kind & SECOND_LANE][0] ^= 2;
    for (size_t i = 0; i < GC_MAX_BLOCKS && (kind & CLEARS); i++) {
        r->block[i][kind & SECOND_LANE][0] = r->block[i][kind & SECOND_LANE][1] = 0;
    }
}

static void multiply(gc_pair *r, const gc_pair *a, const gc_pair *b, const gc_field *f)
{
    sound->pairs.multiply(r, a, b, f);
    glitch(r);
}

static void square(gc_pair *r, const gc_pair *a, size_t count, const gc_field *f)
{
    sound->pairs.square(r, a, count, f);
    glitch(r);
}

static void sweep(const gc_number *k, const gc_point *point, const gc_curve *curve)
{
    const gc_field *f = &curve->field;
    unsigned right = 0, refused = 0, wrong = 0;
    gc_point expected, found;
    products = place = 0;
    gc_point_multiply(&expected, k, point, curve);
    const unsigned places = products;
    for (kind = 0; kind < KINDS; kind++) {
        for (place = 1; place <= places; place++) {
            products = 0;
            if (gc_point_multiply_secret(&found, k, point, curve) != GC_OK) {
                refused++;
            } else if (gc_are_equal(&found.x, &expected.x, f) &&
                       gc_are_equal(&found.y, &expected.y, f)) {
                right++;
            } else {
                wrong++;
            }
        }
    }
    printf("%u %u %u\n", right, refused, wrong);
}

int main(int argc, char **argv)
{
    static gc_curve curve;
    static gc_fast_tables tables;
    static gc_binary_routines glitching;
    const gc_named_curve *named =
        argc == 2 ? gc_named_curve_by_id((unsigned)strtoul(argv[1], NULL, 10)) : NULL;
    if (!named || gc_best_backend() < GC_BACKEND_CLMUL) {
        return EXIT_FAILURE;
    }
    gc_fast_curve_init(&curve, &named->domain, gc_best_backend(), &tables);
    sound = curve.field.fast.routines;
    glitching = *sound;
    glitching.pairs.multiply = multiply;
    glitching.pairs.square = square;
    curve.field.fast.routines = &glitching;

    gc_number k = curve.base.x;
    gc_limbs_truncate(k.limb, GC_LIMBS, curve.order.bits - 1);
    gc_point other;
    gc_point_multiply(&other, &k, NULL, &curve);
    sweep(&k, NULL, &curve);
    sweep(&k, &other, &curve);
    return EXIT_SUCCESS;
}

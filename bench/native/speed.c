/* bench_speed BACKEND ROUNDS CURVE...
 *
 * Prints "CURVE OPERATION OURS OPENSSL" in microseconds of CPU time, with 0 where OpenSSL lacks the
 * curve. The operation "first" is preparing the curve, making a key and signing once.
 *
 * With no arguments, it lists the back ends that this processor has.
 *
 * Each round gives every curve, operation and library one short turn, so that a slow spell of the
 * machine hits them all alike. The quickest turn counts.
 */
#include <stdio.h>
#include <stdlib.h>

#include "bench/native/peer.h"

static const double TURN_NANOSECONDS = 1e6;

/* On some curves half of all nonces are drawn again. With fewer signatures in a turn, the quickest
 * turn would be a lucky one. */
static const unsigned LEAST_SIGNATURES = 200;
static const double LONGEST_TURN_NANOSECONDS = 2e7;

typedef enum {
    OURS,
    THEIRS,
    SIDES
} side;

typedef struct {
    subject ours;
    peer theirs;
    bool known;
    double first;
    double best[OPERATIONS][SIDES];
} contest;

static double time_calls(contest *c, operation which, side who, unsigned calls)
{
    double start = nanoseconds(CLOCK_THREAD_CPUTIME_ID);
    for (unsigned i = 0; i < calls; i++) {
        if (who == OURS) {
            subject_run(&c->ours, which);
        } else {
            peer_run(&c->theirs, which);
        }
    }
    return (nanoseconds(CLOCK_THREAD_CPUTIME_ID) - start) / calls;
}

static void take_turn(contest *c, operation which, side who)
{
    double *best = &c->best[which][who];
    double warming = time_calls(c, which, who, 1);
    double expected = *best > 0 ? *best : warming;
    unsigned calls = 1 + (unsigned)(TURN_NANOSECONDS / expected);
    if (who == OURS && which == SIGN && calls < LEAST_SIGNATURES &&
        expected * LEAST_SIGNATURES < LONGEST_TURN_NANOSECONDS) {
        calls = LEAST_SIGNATURES;
    }
    double each = time_calls(c, which, who, calls);
    if (*best == 0 || each < *best) {
        *best = each;
    }
}

int main(int argc, char **argv)
{
    if (argc == 1) {
        for (gc_backend backend = GC_BACKEND_PORTABLE; backend <= gc_best_backend(); backend++) {
            puts(backend_names[backend]);
        }
        return EXIT_SUCCESS;
    }
    require(argc > 3 && argc < 3 + UINT8_MAX, "run without BACKEND ROUNDS CURVE...");
    char **names = argv + 3;
    size_t count = (size_t)argc - 3;
    contest *contests = calloc(count, sizeof *contests);
    require(contests != NULL, "allocate");

    for (size_t i = 0; i < count; i++) {
        contest *c = &contests[i];
        double start = nanoseconds(CLOCK_THREAD_CPUTIME_ID);
        subject_init(&c->ours, names[i], argv[1]);
        c->first = nanoseconds(CLOCK_THREAD_CPUTIME_ID) - start;
        c->known = peer_init(&c->theirs, names[i], &c->ours);
    }
    for (long round = strtol(argv[2], NULL, 10); round > 0; round--) {
        for (size_t i = 0; i < count; i++) {
            for (operation which = SIGN; which < OPERATIONS; which++) {
                take_turn(&contests[i], which, OURS);
                if (contests[i].known) {
                    take_turn(&contests[i], which, THEIRS);
                }
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        printf("%s first %.1f 0\n", names[i], contests[i].first / 1e3);
        for (operation which = SIGN; which < OPERATIONS; which++) {
            const double *best = contests[i].best[which];
            printf("%s %s %.2f %.2f\n", names[i], operation_names[which], best[OURS] / 1e3,
                   best[THEIRS] / 1e3);
        }
    }
    free(contests);
    return EXIT_SUCCESS;
}

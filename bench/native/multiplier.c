/* bench_multiplier
 *
 * Prints "NAME NANOSECONDS" for each kind of word product that this x86-64 processor has: the time
 * of one, in a run of independent ones. Elsewhere it prints nothing.
 */
#include "bench/native/subject.h"

#ifdef __x86_64__
enum {
    TURNS = 200,
    LOOPS = 1000,
    PRODUCTS = 64, /* in a loop */
};

#define REPEATED(instruction, ...)                                                                 \
    __asm__ volatile(".rept %c0\n" instruction "\n.endr" : : "i"(PRODUCTS) : __VA_ARGS__)

static void mulx(void)
{
    REPEATED("mulx %%rdx, %%rax, %%rcx", "rax", "rcx");
}

static void pclmulqdq(void)
{
    REPEATED("movdqa %%xmm0, %%xmm1\n pclmulqdq $0, %%xmm0, %%xmm1", "xmm1");
}

static void vpclmulqdq(void)
{
    REPEATED("vpclmulqdq $0, %%ymm0, %%ymm0, %%ymm1", "xmm1");
}

static void measure(const char *name, void (*products)(void), gc_backend needed)
{
    if (gc_best_backend() < needed) {
        return;
    }
    double best = 0;
    for (unsigned turn = 0; turn < TURNS; turn++) {
        const double start = nanoseconds(CLOCK_THREAD_CPUTIME_ID);
        for (unsigned i = 0; i < LOOPS; i++) {
            products();
        }
        const double time = nanoseconds(CLOCK_THREAD_CPUTIME_ID) - start;
        best = turn == 0 || time < best ? time : best;
    }
    printf("%s %.4f\n", name, best / (double)(LOOPS * PRODUCTS));
}
#endif

int main(void)
{
#ifdef __x86_64__
    measure("MULX", mulx, GC_BACKEND_ADX);
    measure("PCLMULQDQ", pclmulqdq, GC_BACKEND_CLMUL);
    measure("VPCLMULQDQ", vpclmulqdq, GC_BACKEND_VCLMUL);
#endif
    return EXIT_SUCCESS;
}

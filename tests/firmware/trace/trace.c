/* kernel-trace ID HEXADECIMAL-KEY
 *
 * Signs with that as key and nonce, and agrees on a secret, on a named curve and the best back end.
 * Prints how many instructions that took, and a hash of their addresses. The processor's trap flag
 * stops it after each, so this follows instructions that valgrind does not know.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/curves/named.h"
#include "kernels/fast/fast.h"
#include "kernels/schemes/agreement.h"
#include "kernels/schemes/ecdsa.h"

enum {
    TRAP_FLAG = 0x100
};

static volatile sig_atomic_t tracing;
static volatile uint64_t steps, path;

static void step(int signal, siginfo_t *information, void *context)
{
    (void)signal, (void)information;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    registers[REG_EFL] = (registers[REG_EFL] & ~TRAP_FLAG) | (tracing ? TRAP_FLAG : 0);
    /* Pages move from run to run, but not places within them. */
    path = (path ^ ((uint64_t)registers[REG_RIP] % 4096)) * 0x100000001b3;
    steps++;
}

int main(int argc, char **argv)
{
    static gc_curve curve;
    static gc_fast_tables tables;
    const gc_named_curve *named =
        argc == 3 ? gc_named_curve_by_id((unsigned)strtoul(argv[1], NULL, 10)) : NULL;
    if (!named) {
        return EXIT_FAILURE;
    }
    gc_fast_curve_init(&curve, &named->domain, gc_best_backend(), &tables);
    if (strlen(argv[2]) != 2 * curve.scalar_size) {
        return EXIT_FAILURE;
    }

    uint8_t key[GC_MAX_SCALAR_BYTES], point[GC_MAX_POINT_BYTES], output[GC_MAX_SIGNATURE_BYTES];
    for (size_t i = 0; i < curve.scalar_size; i++) {
        const char digits[] = {argv[2][2 * i], argv[2][2 * i + 1], '\0'};
        key[i] = (uint8_t)strtoul(digits, NULL, 16);
    }
    const gc_bytes key_bytes = {key, curve.scalar_size};
    const gc_bytes peer = {point, gc_point_encode_var(point, &curve.base, false, &curve)};
    gc_number k;
    gc_number_decode(&k, key_bytes);

    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = step, .sa_flags = SA_SIGINFO}, NULL);
    tracing = 1;
    (void)raise(SIGTRAP);
    gc_ecdsa_sign_with_nonce(output, &k, &k, peer, &curve);
    gc_ecdh(output, key_bytes, peer, false, &curve);
    tracing = 0;
    printf("%llu %llx\n", (unsigned long long)steps, (unsigned long long)path);
    return EXIT_SUCCESS;
}

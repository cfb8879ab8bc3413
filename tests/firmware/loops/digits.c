/* kernel-digits ID COUNT HEXADECIMAL-SCALAR...
 *
 * Prints the tau-adic digits of each scalar on a named curve: the signs, and the two flags of the
 * top. Fails if that is no Koblitz curve.
 */
#include <stdio.h>
#include <stdlib.h>

#include "kernels/curves/named.h"
#include "kernels/curves/tau_digits.h"

static gc_number from_hex(const char *text)
{
    uint8_t bytes[GC_MAX_SCALAR_BYTES];
    size_t size = 0;
    for (; text[0] && text[1] && size < sizeof bytes; text += 2) {
        const char pair[] = {text[0], text[1], '\0'};
        bytes[size++] = (uint8_t)strtoul(pair, NULL, 16);
    }
    gc_number number;
    gc_number_decode(&number, (gc_bytes){bytes, size});
    return number;
}

int main(int argc, char **argv)
{
    gc_curve curve;
    gc_tau tau;
    const gc_named_curve *named =
        argc > 2 ? gc_named_curve_by_id((unsigned)strtoul(argv[1], NULL, 10)) : NULL;
    if (!named || gc_curve_init(&curve, &named->domain) != GC_OK || !gc_tau_init(&tau, &curve)) {
        return EXIT_FAILURE;
    }
    const size_t count = strtoul(argv[2], NULL, 10);
    for (int i = 3; i < argc; i++) {
        const gc_number k = from_hex(argv[i]);
        gc_tau_digits digits;
        gc_tau_recode(&digits, &k, count, &tau, &curve);
        for (size_t j = 0; j < count; j++) {
            putchar(gc_bit(digits.plus.limb, j) ? '+' : '-');
        }
        printf(" %d %d\n", (int)digits.top_is_conjugate, (int)digits.top_is_negative);
    }
    return EXIT_SUCCESS;
}

/* The chips' generator, with standard input as its noise, which any argument credits with half a
 * bit in place of four. Each of three requests prints a line: 40 bytes in hexadecimal, or "failed".
 */
#include <stdio.h>
#include <stdlib.h>

#include "ports/common/entropy.h"

static void read_noise(uint8_t *samples, size_t count)
{
    if (fread(samples, 1, count, stdin) != count) {
        abort();
    }
}

int main(int count, char **arguments)
{
    (void)arguments;
    static const gc_credit strong = GC_CREDIT_FOUR_BITS, weak = GC_CREDIT_HALF_A_BIT;
    gc_entropy entropy = {0};
    for (unsigned request = 0; request < 3; request++) {
        uint8_t out[40];
        if (!gc_entropy_draw(out, sizeof out, &entropy, read_noise, count > 1 ? &weak : &strong)) {
            puts("failed");
            continue;
        }
        for (size_t i = 0; i < sizeof out; i++) {
            printf("%02x", out[i]);
        }
        putchar('\n');
    }
    return 0;
}

/* The micro:bit's generator, with standard input as its noise. Each of three requests prints a
 * line: 40 bytes in hexadecimal, or "failed". */
#include <stdio.h>
#include <stdlib.h>

#include "ports/common/entropy.h"

static void read_noise(uint8_t *samples, size_t count)
{
    if (fread(samples, 1, count, stdin) != count) {
        abort();
    }
}

int main(void)
{
    gc_entropy entropy = {0};
    for (unsigned request = 0; request < 3; request++) {
        uint8_t out[40];
        if (!gc_entropy_draw(out, sizeof out, &entropy, read_noise)) {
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

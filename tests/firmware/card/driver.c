/* One simulator behind a pipe, so that tests written in Python run the card under the sanitizers.
 *
 * A request is a line: a word, a number, and a text to the end of the line. The answer is a line
 * with a gc_sim_status and some bytes in hexadecimal.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/controls.h"
#include "sim/sim.h"

static gc_sim *sim;
static uint8_t output[1 << 23];
static size_t output_size;

/* The buffer has the exact size, so that ASan sees any read beyond it. */
static uint8_t *from_hex(size_t *size, const char *text)
{
    *size = strlen(text) / 2;
    uint8_t *bytes = malloc(*size + (*size == 0));
    for (size_t i = 0; bytes != NULL && i < *size; i++) {
        const char digits[] = {text[2 * i], text[2 * i + 1], 0};
        bytes[i] = (uint8_t)strtoul(digits, NULL, 16);
    }
    return bytes;
}

static bool is(const char *word, const char *name)
{
    return strcmp(word, name) == 0;
}

static gc_sim_status run_with_bytes(const char *word, int64_t number, const char *text)
{
    size_t size;
    uint8_t *bytes = from_hex(&size, text);
    output_size = is(word, "send") ? (size_t)number : 0;
    gc_sim_status status = is(word, "send")
                               ? gc_sim_transmit(sim, bytes, size, output, &output_size)
                               : gc_sim_restore(sim, bytes, size);
    free(bytes);
    return status;
}

static gc_sim_status reopen(const char *word, int64_t number, const char *text)
{
    gc_sim_close(sim);
    if (is(word, "memory")) {
        return gc_sim_open_memory(&sim, (size_t)number, *text ? text : NULL);
    }
    return is(word, "create") ? gc_sim_create(&sim, text, (size_t)number, NULL)
                              : gc_sim_open(&sim, text);
}

static gc_sim_status run(const char *word, int64_t number, const char *text)
{
    if (is(word, "send") || is(word, "restore")) {
        return run_with_bytes(word, number, text);
    }
    if (is(word, "memory") || is(word, "create") || is(word, "open")) {
        return reopen(word, number, text);
    }
    if (is(word, "fill")) {
        return gc_sim_fill(sim, number != 0);
    }
    if (is(word, "snapshot")) {
        output_size = sizeof output;
        return gc_sim_snapshot(sim, output, &output_size);
    }
    if (is(word, "steps")) {
        uint64_t steps = gc_sim_steps(sim);
        output_size = sizeof steps;
        memcpy(output, &steps, sizeof steps);
    } else if (is(word, "atr")) {
        const uint8_t *atr = gc_sim_atr(&output_size);
        memcpy(output, atr, output_size);
    } else if (is(word, "cut")) {
        gc_sim_cut_power(sim, number, (uint32_t)strtoul(text, NULL, 10));
    } else if (is(word, "seed")) {
        gc_sim_seed(sim, text);
    } else if (is(word, "fail-entropy")) {
        gc_sim_fail_entropy(sim, number != 0);
    } else if (is(word, "cycle")) {
        gc_sim_power_cycle(sim);
    } else if (is(word, "pull")) {
        gc_sim_pull(sim);
    } else if (is(word, "insert")) {
        gc_sim_insert(sim);
    } else {
        abort();
    }
    return GC_SIM_OK;
}

int main(void)
{
    static char line[2 * sizeof output + 64];
    while (fgets(line, sizeof line, stdin)) {
        (void)strtok(line, "\n");
        char *rest = line + strcspn(line, " ");
        *rest = 0;
        const int64_t number = strtoimax(rest + 1, &rest, 10);
        output_size = 0;
        const gc_sim_status status = run(line, number, rest + 1);
        for (size_t i = 0; i < output_size; i++) {
            line[2 * i] = "0123456789abcdef"[output[i] >> 4];
            line[2 * i + 1] = "0123456789abcdef"[output[i] & 15];
        }
        line[2 * output_size] = 0;
        if (printf("%d %s\n", (int)status, line) < 0 || fflush(stdout) != 0) {
            break;
        }
    }
    gc_sim_close(sim);
    return 0;
}

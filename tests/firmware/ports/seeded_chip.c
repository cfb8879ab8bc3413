/* A chip that keeps a seed, and whose noise is worthless: it passes the health tests, and is the
 * same at each start. With a second argument it is stuck.
 *
 * The first argument is the file that is its flash. Each line of input is an APDU in hexadecimal,
 * "reset" or "masks", and is answered by a line in hexadecimal.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "ports/common/board.h"
#include "ports/common/chip.h"
#include "ports/common/masks.h"
#include "ports/common/random.h"

enum {
    PAGE_BYTES = 4096,
    BLOCKS = 4,
    MASK_BYTES = 32,
};

static uint8_t *flash;
static bool is_stuck, is_seeded;
static _Alignas(uint32_t) uint8_t buffer[GC_MIN_BUFFER_BYTES], session_memory[GC_MIN_SESSION_BYTES];
static uint32_t records[64];

const gc_credit gc_noise_credit = GC_CREDIT_HALF_A_BIT;

void gc_noise_read(uint8_t *samples, size_t count)
{
    static uint8_t counter;
    for (size_t i = 0; i < count; i++) {
        samples[i] = is_stuck ? 0 : counter++;
    }
}

static bool erase(void *context, uint32_t offset)
{
    (void)context;
    memset(flash + offset, 0xFF, PAGE_BYTES);
    return true;
}

static bool program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    (void)context;
    uint32_t *target = (void *)(flash + offset);
    for (size_t i = 0; i < count; i++) {
        target[i] &= words[i];
    }
    return true;
}

/* Returns the size of the answer. */
static size_t answer(uint8_t apdu[GC_MIN_APDU_BYTES], const char *line)
{
    if (strcmp(line, "reset\n") == 0) {
        gc_chip_reset(NULL);
        return 0;
    }
    if (strcmp(line, "masks\n") == 0) {
        gc_draw_masks(apdu, MASK_BYTES);
        return MASK_BYTES;
    }
    const size_t size = strlen(line) / 2;
    for (size_t i = 0; i < size; i++) {
        apdu[i] = (uint8_t)strtoul((const char[]){line[2 * i], line[2 * i + 1], 0}, NULL, 16);
    }
    return gc_chip_process(NULL, apdu, size, GC_MIN_APDU_BYTES);
}

int main(int count, char **arguments)
{
    const int file = count > 1 ? open(arguments[1], O_RDWR) : -1;
    flash = mmap(NULL, (size_t)BLOCKS * PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (flash == MAP_FAILED) {
        return 2;
    }
    is_stuck = count > 2;
    const gc_port port = {
        .flash = flash,
        .page_bytes = PAGE_BYTES,
        .block_bytes = PAGE_BYTES,
        .block_count = BLOCKS,
        .wears = true,
        .erase = erase,
        .program = program,
        .random = gc_chip_random,
        .stir = gc_chip_stir,
        .is_seeded = &is_seeded,
        .curve = gc_chip_curve,
        .buffer = buffer,
        .buffer_bytes = sizeof buffer,
        .index = records,
        .index_entries = sizeof records / sizeof *records,
        .session_memory = session_memory,
        .session_bytes = sizeof session_memory,
        .apdu_bytes = GC_MIN_APDU_BYTES,
    };
    gc_chip_power_up(&port);

    char line[2 * GC_MIN_APDU_BYTES + 2];
    while (fgets(line, sizeof line, stdin) != NULL) {
        uint8_t apdu[GC_MIN_APDU_BYTES];
        const size_t size = answer(apdu, line);
        for (size_t i = 0; i < size; i++) {
            printf("%02x", apdu[i]);
        }
        putchar('\n');
        (void)fflush(stdout);
    }
    return 0;
}

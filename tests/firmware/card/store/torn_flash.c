/* Tears writes and erasures, at random and in the ways that an adversary would choose. */
#include "store/torn_flash.h"

#include "card/store/checksum.h"
#include "sim/hardware.h"

enum {
    MOST_WORDS = 4096 / sizeof(uint32_t)
};

static uint32_t chance(uint32_t pattern, uint32_t about, uint32_t round)
{
    return gc_checksum(GC_CHECKSUM_START, (const uint32_t[]){pattern, about, round}, 3);
}

static uint32_t all_if(bool condition)
{
    return condition ? UINT32_MAX : 0;
}

/* Any one of the bits, of which there is at least one. */
static uint32_t one_of(uint32_t bits, uint32_t choice)
{
    while (!(bits >> choice % 32 & 1)) {
        choice++;
    }
    return UINT32_C(1) << choice % 32;
}

/* Which of its `changes` the word gets that has this rank among the `count` that change at all. */
static uint32_t reached(uint32_t pattern, uint32_t changes, uint32_t rank, uint32_t count)
{
    const uint32_t noise = chance(pattern, rank, 0), chosen = chance(pattern, count, 1) % count;
    const uint32_t few = noise & chance(pattern, rank, 2) & chance(pattern, rank, 3);
    const uint32_t bit = one_of(changes, noise);
    const bool is_first = rank == 0, is_last = rank == count - 1;
    const uint32_t by_tear[TEARS] = {
        [TEAR_NOTHING] = 0,
        [TEAR_EVERYTHING] = UINT32_MAX,
        [TEAR_RANDOM_BITS] = noise,
        [TEAR_RANDOM_WORDS] = all_if(noise & 1),
        [TEAR_FIRST_WORD_ONLY] = all_if(is_first),
        [TEAR_LAST_WORD_ONLY] = all_if(is_last),
        [TEAR_ALL_BUT_FIRST_WORD] = all_if(!is_first),
        [TEAR_ALL_BUT_LAST_WORD] = all_if(!is_last),
        [TEAR_ONE_BIT_ONLY] = bit & all_if(rank == chosen),
        [TEAR_ALL_BUT_ONE_BIT] = ~(bit & all_if(rank == chosen)),
        [TEAR_ALL_BUT_A_BIT_OF_FIRST_WORD] = ~(bit & all_if(is_first)),
        [TEAR_ALL_BUT_A_BIT_OF_LAST_WORD] = ~(bit & all_if(is_last)),
        [TEAR_START_ONLY] = all_if(rank < chosen),
        [TEAR_END_ONLY] = all_if(rank > chosen),
        [TEAR_NOISE] = few,
        [TEAR_ZEROS] = ~few,
    };
    return changes & by_tear[pattern % TEARS];
}

/* Takes a step in which the flash is to become `target`, and returns whether it finished. */
static bool step(gc_hardware *hardware, uint32_t *flash, const uint32_t *target, size_t size)
{
    const bool is_cut = !gc_hardware_step(hardware);
    uint32_t count = 0, rank = 0;
    for (size_t i = 0; i < size; i++) {
        count += flash[i] != target[i];
    }
    for (size_t i = 0; count > 0 && i < size; i++) {
        const uint32_t changes = flash[i] ^ target[i];
        flash[i] ^=
            is_cut && changes ? reached(hardware->cut_pattern, changes, rank++, count) : changes;
    }
    return !is_cut;
}

bool torn_erase(void *context, uint32_t offset)
{
    gc_hardware *hardware = context;
    uint32_t *flash = (void *)(hardware->image.flash + offset);
    const uint32_t size = hardware->port.page_bytes / sizeof *flash;
    uint32_t target[MOST_WORDS] = {0};
    for (uint32_t i = 0; i < size; i++) {
        target[i] = UINT32_MAX;
    }
    const bool finished = step(hardware, flash, target, size);
    const tear kind = hardware->cut_pattern % TEARS;
    for (uint32_t i = 0; !finished && kind >= TEAR_NOISE && i < size; i++) {
        flash[i] = kind == TEAR_NOISE ? chance(hardware->cut_pattern, i, 0) : 0;
    }
    return finished;
}

bool torn_program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    gc_hardware *hardware = context;
    uint32_t *flash = (void *)(hardware->image.flash + offset);
    uint32_t target[GC_PROGRAM_BYTES / sizeof *words] = {0};
    for (size_t i = 0; i < count; i++) {
        target[i] = flash[i] & words[i];
    }
    return step(hardware, flash, target, count);
}

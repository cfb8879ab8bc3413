/* Serial flash as the RP2040's boards have it, in place of the simulator's.
 *
 * A step of controls.h is here one write of a page or one erasure. A cut leaves any mixture of the
 * write's bits, and anything at all where it was erasing. The cut's pattern, modulo TEARS, is the
 * kind of tear, and the whole of it seeds the choices. As in the simulator, 0 is none and 1 all.
 */
#ifndef TESTS_CARD_STORE_TORN_FLASH_H
#define TESTS_CARD_STORE_TORN_FLASH_H

#include "card/port.h"

typedef enum {
    TEAR_NOTHING,
    TEAR_EVERYTHING,
    TEAR_RANDOM_BITS,
    TEAR_RANDOM_WORDS,
    TEAR_FIRST_WORD_ONLY,
    TEAR_LAST_WORD_ONLY,
    TEAR_ALL_BUT_FIRST_WORD,
    TEAR_ALL_BUT_LAST_WORD,
    TEAR_ONE_BIT_ONLY,
    TEAR_ALL_BUT_ONE_BIT,
    TEAR_ALL_BUT_A_BIT_OF_FIRST_WORD,
    TEAR_ALL_BUT_A_BIT_OF_LAST_WORD,
    TEAR_START_ONLY,
    TEAR_END_ONLY,
    TEAR_NOISE, /* of an erasure; a write then reaches a few bits */
    TEAR_ZEROS, /* of an erasure; a write then misses a few bits */
    TEARS,
} tear;

/* Their context is a gc_hardware. */
bool torn_erase(void *context, uint32_t offset);
bool torn_program(void *context, uint32_t offset, const uint32_t *words, size_t count);

#endif

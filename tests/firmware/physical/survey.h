/* Lists what a sound run executes. */
#ifndef SURVEY_H
#define SURVEY_H

#include "board.h"

enum {
    MAX_SITES = 1 << 18
};

/* An instruction, as one chain of calls reaches it. Times count from the start of the survey. */
typedef struct {
    uint32_t address, chain;
    uint32_t count, first, last;
    uint32_t any; /* one of its times, drawn by the seed */
} site;

/* Runs as far as `until`, and returns the number of sites. `is_shared` has a byte for each halfword
 * of the code: such an instruction is one site, whoever calls. `gaps` likewise gets the shortest
 * time in which each comes again. */
size_t survey(site sites[MAX_SITES], uint32_t *gaps, board *b, uint32_t until,
              const uint8_t *is_shared, uint64_t seed);

#endif

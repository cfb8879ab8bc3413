/* Follows calls and returns, and keeps the sites in a hash table. */
#include "survey.h"

#include <stdlib.h>

#include "instructions.h"

enum {
    MAX_DEPTH = 64
};

static site *site_of(site *sites, uint32_t address, uint32_t chain)
{
    for (uint32_t i = address / 2 + chain, tries = 0; tries < MAX_SITES; i++, tries++) {
        site *s = &sites[i % MAX_SITES];
        if (s->count == 0 || (s->address == address && s->chain == chain)) {
            s->address = address;
            s->chain = chain;
            return s;
        }
    }
    abort();
}

static void visit(site *s, uint32_t time, uint64_t *chance)
{
    *chance = *chance * 6364136223846793005 + 1442695040888963407;
    s->first = s->count++ == 0 ? time : s->first;
    s->any = (*chance >> 32) * s->count >> 32 == 0 ? time : s->any;
    s->last = time;
}

size_t survey(site sites[MAX_SITES], uint32_t *gaps, board *b, uint32_t until,
              const uint8_t *is_shared, uint64_t seed)
{
    const size_t halfwords = b->chip->code_bytes / 2;
    uint32_t pc = b->r[PC], returns[MAX_DEPTH] = {0}, chains[MAX_DEPTH] = {0};
    uint32_t *seen = calloc(halfwords, sizeof *seen);
    size_t depth = 0, count = 0;
    memset(gaps, 0xFF, halfwords * sizeof *gaps);
    b->state = RUNNING;
    for (uint32_t time = 0; pc != until; time++) {
        const uint32_t from = pc, op = peek(b, pc, 2), i = (pc - b->chip->code_start) / 2;
        if (seen == NULL || i >= halfwords || b->state != RUNNING) {
            abort();
        }
        visit(site_of(sites, pc, is_shared[i] ? 0 : chains[depth]), time, &seed);
        gaps[i] = seen[i] && time + 1 - seen[i] < gaps[i] ? time + 1 - seen[i] : gaps[i];
        seen[i] = time + 1;
        execute(b, &pc, NULL, NULL);
        const bool called = (op >> 11 == 30 && pc != from + 4) || op >> 7 == 0x8F;
        if (called && depth + 1 < MAX_DEPTH) {
            returns[++depth] = b->r[LR] & ~1U;
            chains[depth] = (chains[depth - 1] + from) * 0x9e3779b1;
        } else if (depth > 0 && pc == returns[depth]) {
            depth--;
        }
    }
    free(seen);
    for (size_t i = 0; i < MAX_SITES; i++) {
        if (sites[i].count > 0) {
            sites[count++] = sites[i];
        }
    }
    return count;
}

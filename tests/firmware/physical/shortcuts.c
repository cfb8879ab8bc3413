/* Records stretches with the interpreter, and replays them. */
#include "shortcuts.h"

#include <stdlib.h>

#include "instructions.h"
#include "translator.h"

enum {
    RAM_WORDS = MAX_RAM_BYTES / 4,
    CONTEXT_BYTES = offsetof(board, steps), /* registers, flags and surroundings */
    MAX_STRETCHES = 1 << 16,
};

typedef struct {
    uint32_t index, value;
} word;

typedef struct {
    word *at;
    size_t count, room;
} words;

/* Where a stretch starts. The next one says where it ends. */
typedef struct {
    uint8_t context[CONTEXT_BYTES];
    uint64_t steps;
    size_t reads, writes;
    uint32_t address;
    bool is_pure; /* it met no peripheral */
} stretch;

struct shortcuts {
    stretch stretches[MAX_STRETCHES];
    size_t count; /* with one that only marks the end */
    words reads, writes;
    uint32_t touched[RAM_WORDS], written[RAM_WORDS]; /* in which stretch, counted from 1 */
    const board *recorded;
    bool is_start[]; /* for each halfword of the code */
};

static uint32_t word_of(const board *b, uint32_t index)
{
    uint32_t value;
    memcpy(&value, b->ram + (size_t)4 * index, 4);
    return value;
}

static void append(words *list, word added)
{
    if (list->count == list->room) {
        list->room = 2 * list->room + 4096;
        word *grown = realloc(list->at, list->room * sizeof *list->at);
        if (grown == NULL) {
            abort();
        }
        list->at = grown;
    }
    list->at[list->count++] = added;
}

static void note_access(void *context, uint32_t address, bool reads, bool writes)
{
    shortcuts *known = context;
    const uint32_t now = (uint32_t)known->count, index = (address - RAM_START) / 4;
    if (index >= RAM_WORDS) {
        return;
    }
    if (reads && known->touched[index] != now) {
        append(&known->reads, (word){index, word_of(known->recorded, index)});
    }
    if (writes && known->written[index] != now) {
        append(&known->writes, (word){index, 0});
        known->written[index] = now;
    }
    known->touched[index] = now;
}

static void cut(shortcuts *known, const board *b)
{
    if (known->count == MAX_STRETCHES) {
        abort();
    }
    stretch *next = &known->stretches[known->count++];
    *next = (stretch){.steps = b->steps,
                      .reads = known->reads.count,
                      .writes = known->writes.count,
                      .address = b->r[PC]};
    memcpy(next->context, b, CONTEXT_BYTES);
    if (known->count > 1) {
        stretch *ended = next - 1;
        for (size_t i = ended->writes; i < next->writes; i++) {
            known->writes.at[i].value = word_of(b, known->writes.at[i].index);
        }
        const uint8_t *before = ended->context + offsetof(board, around);
        ended->is_pure = memcmp(before, &b->around, sizeof b->around) == 0;
    }
}

shortcuts *record_shortcuts(board *b, uint32_t until, const uint32_t *gaps, uint32_t spacing)
{
    const size_t halfwords = b->chip->code_bytes / 2;
    shortcuts *known = calloc(1, sizeof *known + halfwords);
    bool *was_run = calloc(halfwords, 1);
    if (known == NULL || was_run == NULL) {
        abort();
    }
    known->recorded = b;
    b->state = RUNNING;
    cut(known, b);
    for (uint32_t pc = b->r[PC], since = 0; pc != until; since++, b->steps++, b->r[PC] = pc) {
        const uint32_t i = (pc - b->chip->code_start) / 2;
        known->is_start[i] |= !was_run[i] && since >= spacing && gaps[i] >= spacing;
        was_run[i] = true;
        if (known->is_start[i]) {
            cut(known, b);
            since = 0;
        }
        execute(b, &pc, note_access, known);
    }
    cut(known, b);
    free(was_run);
    return known;
}

void free_shortcuts(shortcuts *known)
{
    free(known->reads.at);
    free(known->writes.at);
    free(known);
}

void prepare_shortcuts(chip *c, const shortcuts *known)
{
    for (size_t i = 1; i < known->count; i++) {
        stop_at(c, known->stretches[i].address);
    }
}

size_t shortcut_before(const shortcuts *known, uint64_t steps)
{
    size_t low = 0, high = known->count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(known->stretches[middle].steps <= steps ? &low : &high) = middle;
    }
    return low;
}

/* The next stretch that starts where the board is. */
static const stretch *find(const board *b, const shortcuts *known, size_t *place)
{
    const uint32_t offset = b->r[PC] - b->chip->code_start;
    if (offset >= b->chip->code_bytes || !known->is_start[offset / 2]) {
        return NULL;
    }
    for (size_t i = *place + 1, left = known->count - 1; left > 0; i++, left--) {
        i = i < known->count - 1 ? i : 0;
        if (known->stretches[i].address == b->r[PC]) {
            *place = i;
            return &known->stretches[i];
        }
    }
    return NULL;
}

bool take_shortcut(board *b, uint64_t limit, const shortcuts *known, size_t *place)
{
    const stretch *s = find(b, known, place);
    if (s == NULL || !s->is_pure || s[1].steps - s->steps > limit ||
        memcmp(s->context, b, CONTEXT_BYTES) != 0) {
        return false;
    }
    for (size_t i = s->reads; i < s[1].reads; i++) {
        if (word_of(b, known->reads.at[i].index) != known->reads.at[i].value) {
            return false;
        }
    }
    for (size_t i = s->writes; i < s[1].writes; i++) {
        memcpy(b->ram + (size_t)4 * known->writes.at[i].index, &known->writes.at[i].value, 4);
    }
    memcpy(b, s[1].context, CONTEXT_BYTES);
    b->steps += s[1].steps - s->steps;
    return true;
}

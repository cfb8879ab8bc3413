/* Goes by the fastest way that is open: a shortcut, translated code, or one instruction. */
#include "processor.h"

#include "instructions.h"
#include "translator.h"

enum {
    /* Changed code is translated only after it has stood for so many instructions. */
    SETTLING = 5000
};

void run(board *b, uint64_t limit, uint32_t until, uint32_t or_until, const shortcuts *known)
{
    const uint64_t end = b->steps + limit;
    size_t place = known ? shortcut_before(known, b->steps) : 0;
    uint64_t settled = 0;
    uint32_t changes = 0;
    stop_at(b->chip, until);
    stop_at(b->chip, or_until);
    for (b->state = RUNNING; b->state == RUNNING;) {
        uint32_t pc = b->r[PC];
        if (b->around.code_changes != changes) {
            changes = b->around.code_changes;
            settled = b->steps + SETTLING;
            forget_changed_code(b->chip);
        }
        if (pc == until || pc == or_until) {
            b->state = ARRIVED;
        } else if (b->steps == end) {
            return;
        } else if (known && take_shortcut(b, end - b->steps, known, &place)) {
            continue;
        } else if (b->steps < settled || !run_translated(b, end - b->steps)) {
            execute(b, &pc, NULL, NULL);
            b->r[PC] = pc;
            b->steps++;
        }
    }
}

uint32_t run_leaking(board *b, uint64_t limit, uint32_t *sums, uint32_t *squares)
{
    uint32_t pc = b->r[PC], path = 0;
    uint64_t count = 0;
    for (b->state = RUNNING; count < limit && b->state == RUNNING; count++) {
        const uint32_t weight = execute(b, &pc, NULL, NULL);
        sums[count] += weight;
        squares[count] += weight * weight;
        path = (path + pc) * 0x9e3779b1;
    }
    b->r[PC] = pc;
    b->steps += count;
    return path;
}

void skip(board *b)
{
    b->r[PC] += peek(b, b->r[PC], 2) >> 11 > 28 ? 4 : 2;
}

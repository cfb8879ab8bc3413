/* On a chip each command runs twice, so that no single fault passes a check.
 *
 * The first run is a rehearsal. It stops, with GC_SW_REHEARSED, where it would write a record,
 * prepare a curve or draw a seed. If it is refused before that, so is the command. A fault can
 * mislead only one of the two runs, and what both write to the response must agree.
 *
 * So a handler makes its checks before those steps, and passes that status on. What else it does
 * until then must bear repeating.
 *
 * Edwards keys and secret keys are used in the rehearsal too, so that two results can be compared.
 * Even a result that is dropped would show in the chip's power. So a rehearsal that comes to such a
 * key stops, and starts again: it uses the key only after passing the checks twice.
 */
#ifndef GC_CARD_CORE_REHEARSAL_H
#define GC_CARD_CORE_REHEARSAL_H

#include "card/core/command.h"

/* What a run wrote to the response. */
typedef struct {
    size_t size;
    uint32_t checksum;
    bool is_whole;
} gc_transcript;

static inline bool gc_is_rehearsing(const gc_card *card)
{
    return GC_RUNS > 1 && card->store.rehearsing;
}

/* For a handler that reads its command again, after work that the rehearsal left out. */
static inline bool gc_is_same_span(gc_bytes a, gc_bytes b)
{
    return a.data == b.data && a.size == b.size;
}

/* For a handler that refuses, and has something left to do. */
static inline void gc_end_rehearsal(gc_card *card)
{
    card->store.rehearsing = false;
}

/* It never leaves the card. */
enum {
    GC_SW_KEY_BARRED = 0x9AFE
};

/* Comes after the checks, and before such a key is used. Any status but GC_SW_OK is passed on. */
static inline gc_sw gc_reach_key(const gc_card *card)
{
#ifdef GC_REHEARSES_WITH_KEYS
    return card->bars_keys ? GC_SW_KEY_BARRED : GC_SW_OK;
#else
    (void)card;
    return GC_SW_OK;
#endif
}

/* Random bytes for long work that checks its own result. A rehearsal stops here. */
gc_sw gc_draw_seed(const gc_card *card, uint8_t *seed, size_t size);

/* GC_SW_OK if the command may run. It leaves nothing in the response. */
gc_sw gc_rehearse(gc_transcript *transcript, gc_card *card, gc_handler *handler,
                  const gc_command *command, gc_writer response);

/* Notes what a writer holds, and empties it. */
void gc_transcribe(gc_transcript *transcript, gc_writer *writer, bool is_whole);

/* Whether the real response is that of the rehearsal, as far as that got. */
bool gc_follows(const gc_writer *response, const gc_transcript *transcript);

/* Whether this run's half was still there. A count would not do: a fault could raise it. */
bool gc_spend(gc_one_use *use, const gc_card *card);

#endif

/* Runs a command without its effects, and notes what it answered. */
#include "card/core/rehearsal.h"

#include "card/core/entropy.h"
#include "card/store/write.h"
#include "kernels/numbers/secret.h"

/* FNV-1a */
static uint32_t checksum_of(const uint8_t *data, size_t size)
{
    uint32_t sum = 0x811C9DC5;
    for (size_t i = 0; i < size; i++) {
        sum = (sum ^ data[i]) * 0x01000193;
    }
    return sum;
}

void gc_transcribe(gc_transcript *transcript, gc_writer *writer, bool is_whole)
{
    *transcript = (gc_transcript){writer->size, checksum_of(writer->data, writer->size), is_whole};
    gc_wipe(writer->data, writer->size);
    writer->size = 0;
    writer->overflowed = false;
}

gc_sw gc_draw_seed(const gc_card *card, uint8_t *seed, size_t size)
{
    return gc_is_rehearsing(card) ? GC_SW_REHEARSED : gc_random(card, seed, size);
}

/* Work with a secret key that spans commands moves on with each, so it is put back. */
static gc_sw run_and_undo(gc_card *card, gc_handler *handler, const gc_command *command,
                          gc_writer *response)
{
#ifdef GC_WITH_SECRETS
    gc_keyed kept = card->keyed;
    const gc_sw status = handler(card, command, response);
    if (status == GC_SW_OK) {
        card->keyed = kept;
    }
    gc_wipe(&kept, sizeof kept);
    return status;
#else
    return handler(card, command, response);
#endif
}

#ifdef GC_REHEARSES_WITH_KEYS
/* A PIN that is good for one use is put back for the second start. */
static gc_sw run_as_far_as_a_key(gc_card *card, gc_handler *handler, const gc_command *command,
                                 gc_writer *response)
{
    const gc_one_use of_login = card->user.fresh;
#ifdef GC_WITH_PIV
    const gc_one_use of_piv = card->piv.fresh;
#endif
    card->bars_keys = true;
    const gc_sw status = run_and_undo(card, handler, command, response);
    card->bars_keys = false;
    if (status != GC_SW_KEY_BARRED) {
        return status;
    }
    card->user.fresh.for_rehearsal = of_login.for_rehearsal;
#ifdef GC_WITH_PIV
    card->piv.fresh.for_rehearsal = of_piv.for_rehearsal;
#endif
    gc_wipe(response->data, response->size);
    response->size = 0;
    return run_and_undo(card, handler, command, response);
}
#endif

gc_sw gc_rehearse(gc_transcript *transcript, gc_card *card, gc_handler *handler,
                  const gc_command *command, gc_writer response)
{
    card->store.rehearsing = true;
#ifdef GC_REHEARSES_WITH_KEYS
    const gc_sw status = run_as_far_as_a_key(card, handler, command, &response);
#else
    const gc_sw status = run_and_undo(card, handler, command, &response);
#endif
    gc_end_rehearsal(card);
    gc_transcribe(transcript, &response, status == GC_SW_OK);
    return status == GC_SW_REHEARSED ? GC_SW_OK : status;
}

bool gc_follows(const gc_writer *response, const gc_transcript *transcript)
{
    const bool fits = transcript->is_whole ? response->size == transcript->size
                                           : response->size >= transcript->size;
    return fits && gc_reveal(checksum_of(response->data, transcript->size) == transcript->checksum);
}

bool gc_spend(gc_one_use *use, const gc_card *card)
{
    bool *half = gc_is_rehearsing(card) ? &use->for_rehearsal : &use->for_real;
    const bool was_there = *half;
    *half = false;
    return was_there;
}

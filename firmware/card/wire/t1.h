/* The card's side of the block protocol T=1 (ISO 7816-3, clause 11), with the check byte LRC.
 *
 * It knows no transport: a block goes in, and the answer takes its place.
 */
#ifndef GC_CARD_WIRE_T1_H
#define GC_CARD_WIRE_T1_H

#include <stdbool.h>

#include "kernels/numbers/bytes.h"

enum {
    GC_T1_MAX_FIELD_BYTES = 254, /* of information in a block, as the ATR must state */
    GC_T1_MAX_BLOCK_BYTES = GC_T1_MAX_FIELD_BYTES + 4,

    /* A short APDU. A longer one, of extended length, reaches the card as a chain of commands. */
    GC_T1_APDU_BYTES = 261,
};

/* Answers an APDU in its place, with a status word at least. */
typedef size_t gc_t1_process(void *context, uint8_t *apdu, size_t size, size_t capacity);

typedef enum {
    GC_T1_LISTENING, /* `apdu` has the start of a command, or nothing */
    GC_T1_WORKING,
    GC_T1_ANSWERING, /* `apdu` has the response, of which the last block may be asked for again */
} gc_t1_phase;

typedef struct {
    gc_t1_process *process;
    void *context;
    gc_t1_phase phase;
    bool overflowed;
    uint8_t theirs, ours; /* the sequence bits of the next I-blocks */
    uint8_t address;      /* the NAD of our blocks */
    size_t host_limit;    /* IFSD */
    size_t size;
    size_t last_start, last_size; /* of the part of the response that was sent last */
    uint8_t apdu[GC_T1_APDU_BYTES];
} gc_t1;

/* The state after an ATR. It wipes the last response. */
void gc_t1_init(gc_t1 *t1, gc_t1_process *process, void *context);

/* Answers any bytes with a block, for which there is room, and returns its size. That is 0 for a
 * grant of time, and for a command that was abandoned. */
size_t gc_t1_answer(gc_t1 *t1, uint8_t block[GC_T1_MAX_BLOCK_BYTES], size_t size);

/* While `process` runs, it or an interrupt may call these, and gc_t1_answer() too.
 *
 * The first writes a request for more time, or returns 0 if none is due. The host's blocks must
 * then be answered until one grants it. After the second, the response is dropped. */
size_t gc_t1_ask_for_time(const gc_t1 *t1, uint8_t block[GC_T1_MAX_BLOCK_BYTES]);
void gc_t1_abandon(gc_t1 *t1);

/* Whether it is a sound request to resynchronise, which cannot be met while `process` runs. */
bool gc_t1_starts_over(const uint8_t *block, size_t size);

#endif

/* A CCID reader (USB device class for smart cards, 1.1) with one slot, which the card never leaves.
 * It exchanges TPDUs, in T=1.
 *
 * It knows no transport: a message goes in, and the answer takes its place. Over USB those are the
 * transfers of the two bulk pipes.
 */
#ifndef GC_CARD_WIRE_CCID_H
#define GC_CARD_WIRE_CCID_H

#include "card/wire/t1.h"

enum {
    GC_CCID_HEADER_BYTES = 10,
    GC_CCID_MAX_BYTES = 271, /* dwMaxCCIDMessageLength */
    GC_CCID_PARAMETER_BYTES = 7,
};

/* Why a transport refuses a command by itself. */
enum {
    GC_CCID_SLOT_BUSY = 0xE0,
    GC_CCID_ABORTED = 0xFF,
};

/* Answers a maker's own command in its place, or returns false. */
typedef bool gc_ccid_escape(uint8_t *data, size_t *size);

typedef struct {
    void *context;
    gc_bytes atr;
    void (*reset)(void *context); /* the power has gone, or come */
    gc_t1_process *process;
    gc_ccid_escape *escape; /* or null */
} gc_ccid_card;

typedef struct {
    const gc_ccid_card *card;
    bool powered;
    bool negotiable;  /* nothing was sent since the ATR */
    uint8_t sequence; /* of the block that awaits its answer */
    uint8_t parameters[GC_CCID_PARAMETER_BYTES];
    gc_t1 t1;
} gc_ccid;

/* The card has no power yet. */
void gc_ccid_init(gc_ccid *ccid, const gc_ccid_card *card);

/* As the host's command would. It does nothing to a card without power. */
void gc_ccid_power_off(gc_ccid *ccid);

/* What a header says: how many bytes follow it, and its sequence number. */
uint32_t gc_ccid_length(const uint8_t header[GC_CCID_HEADER_BYTES]);
uint8_t gc_ccid_sequence(const uint8_t header[GC_CCID_HEADER_BYTES]);

/* Of the whole message with this header, or 0 if it is too long. */
size_t gc_ccid_size(const uint8_t header[GC_CCID_HEADER_BYTES]);

/* These work as their namesakes in t1.h do. A message has a header at least, and room for the
 * longest answer. A change of power starts over too. */
size_t gc_ccid_answer(gc_ccid *ccid, uint8_t message[GC_CCID_MAX_BYTES], size_t size);
size_t gc_ccid_ask_for_time(const gc_ccid *ccid, uint8_t message[GC_CCID_MAX_BYTES]);
void gc_ccid_abandon(gc_ccid *ccid);
bool gc_ccid_starts_over(const uint8_t *message, size_t size);

/* For a transport that answers while the card works. Each turns a command's header into a whole
 * answer, and returns its size.
 *
 * The last asks for one more waiting time, which needs no grant, unlike a request in T=1. It
 * returns 0 unless the command is a transfer: hosts expect it of no other. */
size_t gc_ccid_confirm(const gc_ccid *ccid, uint8_t header[GC_CCID_HEADER_BYTES]);
size_t gc_ccid_refuse(const gc_ccid *ccid, uint8_t header[GC_CCID_HEADER_BYTES], uint8_t error);
size_t gc_ccid_extend_time(const gc_ccid *ccid, uint8_t header[GC_CCID_HEADER_BYTES]);

/* Whether it is a sound command to abort. */
bool gc_ccid_is_abort(const uint8_t *message, size_t size);

#endif

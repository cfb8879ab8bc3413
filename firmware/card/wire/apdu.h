/* The framing of a command (ISO 7816-3). */
#ifndef GC_CARD_WIRE_APDU_H
#define GC_CARD_WIRE_APDU_H

#include "kernels/numbers/bytes.h"

enum {
    GC_APDU_HEADER_BYTES = 4,
    GC_APDU_STATUS_BYTES = 2,
    GC_APDU_SHORT_MAXIMUM = 256,
};

/* The bytes of a header */
enum {
    GC_CLA,
    GC_INS,
    GC_P1,
    GC_P2
};

typedef struct {
    uint8_t header[GC_APDU_HEADER_BYTES];
    gc_bytes data;
    size_t expected; /* Le, or the most that its form could ask for */
} gc_apdu;

/* Reads the four cases, each short or extended. `data` points into `bytes`. Even on failure,
 * `expected` is set. */
bool gc_apdu_parse(gc_apdu *out, const uint8_t *bytes, size_t size);

#endif

/* What the card takes for text. */
#ifndef GC_CARD_WIRE_TEXT_H
#define GC_CARD_WIRE_TEXT_H

#include "kernels/numbers/bytes.h"

/* Whether the bytes are UTF-8 without control characters. */
bool gc_is_text(gc_bytes text);

#endif

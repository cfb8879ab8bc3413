/* Keys for ECDSA, ECDH and ECMQV, as a scheme. */
#ifndef GC_CARD_CORE_ELLIPTIC_H
#define GC_CARD_CORE_ELLIPTIC_H

#include "card/core/scheme.h"

extern const gc_scheme gc_elliptic_scheme;

/* Its `make`, for other schemes whose public key is the same multiple of the base point. */
gc_sw gc_elliptic_make(gc_writer *pair, const gc_card *card, gc_curve_choice parameters,
                       const gc_import_parts *imported);

#endif

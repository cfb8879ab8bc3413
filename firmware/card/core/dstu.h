/* Keys of DSTU 4145, as a scheme. */
#ifndef GC_CARD_CORE_DSTU_H
#define GC_CARD_CORE_DSTU_H

#include "card/core/scheme.h"

extern const gc_scheme gc_dstu_scheme;

#endif

/* The types of key pair that this build has. */
#ifndef GC_CARD_CORE_SCHEMES_H
#define GC_CARD_CORE_SCHEMES_H

#include "card/core/scheme.h"

/* NULL for one that it lacks. */
const gc_scheme *gc_scheme_of(uint32_t type);

#endif

/* CKK_EC, as a type of key pair. */
#ifndef GC_HOST_MODEL_ELLIPTIC_H
#define GC_HOST_MODEL_ELLIPTIC_H

#include "host/model/pair_type.h"

extern const gc_pair_type gc_elliptic_type;

#endif

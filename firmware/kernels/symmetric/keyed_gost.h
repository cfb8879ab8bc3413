/* The modes of GOST 28147, for keyed.h, whose contracts these functions keep. */
#ifndef GC_KERNELS_SYMMETRIC_KEYED_GOST_H
#define GC_KERNELS_SYMMETRIC_KEYED_GOST_H

#include "kernels/symmetric/keyed.h"

bool gc_keyed_gost_start(gc_keyed *work, gc_bytes key, const gc_keyed_setting *setting);
bool gc_keyed_gost_update(gc_keyed *work, uint8_t *out, gc_bytes input);
size_t gc_keyed_gost_wrap(uint8_t *out, gc_bytes key, gc_bytes input,
                          const gc_keyed_setting *setting);

#endif

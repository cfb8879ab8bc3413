/* The key-encryption key of Ukraine's enveloped data, from the secret of a key agreement. */
#ifndef GC_KERNELS_SCHEMES_DSTU_KEK_H
#define GC_KERNELS_SCHEMES_DSTU_KEK_H

#include "kernels/numbers/bytes.h"
#include "kernels/symmetric/dstu_hash.h"

enum {
    GC_DSTU_KEK_BYTES = 32,
    GC_DSTU_MAX_UKM_BYTES = 96,
};

/* `id` is GC_GOST34311 or GC_KUPYNA256. `ukm` is empty if there is none, and is within the bound
 * above. The key is for the wrap of GOST 28147 or for that of Kalyna.
 *
 * With GOST 34.311 the secret loses its leading zero bytes, and the time does not show how many. */
void gc_dstu_kek(uint8_t kek[GC_DSTU_KEK_BYTES], gc_bytes secret, gc_bytes ukm, gc_dstu_hash_id id,
                 bool for_kalyna);

#endif

/* The block cipher Kalyna (DSTU 7624), with blocks and keys of 256 bits.
 *
 * No branch or address depends on the key or the data.
 */
#ifndef GC_KERNELS_SYMMETRIC_KALYNA_H
#define GC_KERNELS_SYMMETRIC_KALYNA_H

#include "kernels/symmetric/columns.h"

enum {
    GC_KALYNA_BYTES = 32,
    GC_KALYNA_COLUMNS = 4,
    GC_KALYNA_ROUNDS = 14,
};

/* Secret: wipe it after use. */
typedef struct {
    uint64_t key[GC_KALYNA_ROUNDS + 1][GC_KALYNA_COLUMNS];
    gc_column_sboxes inverse;
} gc_kalyna;

void gc_kalyna_init(gc_kalyna *cipher, const uint8_t key[GC_KALYNA_BYTES]);

/* One block, in place. */
void gc_kalyna_encrypt(uint8_t block[GC_KALYNA_BYTES], const gc_kalyna *cipher);
void gc_kalyna_decrypt(uint8_t block[GC_KALYNA_BYTES], const gc_kalyna *cipher);

#endif

/* The compression function of GOST 34.311. Use it through dstu_hash.h. */
#ifndef GC_KERNELS_SYMMETRIC_GOST34311_H
#define GC_KERNELS_SYMMETRIC_GOST34311_H

#include "kernels/symmetric/gost28147.h"

enum {
    GC_GOST34311_BYTES = 32
};

/* The numbers have 256 bits, with the lowest word first. Both start as zero. */
typedef struct {
    uint64_t hash[4], sum[4];
    gc_gost_sbox sbox;
} gc_gost34311;

void gc_gost34311_absorb(gc_gost34311 *state, const uint8_t block[GC_GOST34311_BYTES]);

/* `length` is the message's, in bytes. */
void gc_gost34311_finish(uint8_t digest[GC_GOST34311_BYTES], gc_gost34311 *state, uint64_t length);

#endif

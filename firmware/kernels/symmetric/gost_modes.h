/* GOST 28147's modes, its MAC and its key wrap. The time depends on lengths alone. */
#ifndef GC_KERNELS_SYMMETRIC_GOST_MODES_H
#define GC_KERNELS_SYMMETRIC_GOST_MODES_H

#include <stdbool.h>

#include "kernels/symmetric/gost28147.h"

enum {
    GC_GOST_MAC_BYTES = 4,
    GC_GOST_WRAPPED_BYTES = GC_GOST_BLOCK_BYTES + GC_GOST_KEY_BYTES + GC_GOST_MAC_BYTES,
};

/* Where a message in CFB, in counter mode or under the MAC has got to. Secret. */
typedef struct {
    uint8_t block[GC_GOST_BLOCK_BYTES], counter[GC_GOST_BLOCK_BYTES];
    size_t used; /* bytes of `block` */
} gc_gost_stream;

/* In place, for a size that is a whole number of blocks. */
void gc_gost_ecb(uint8_t *data, size_t size, bool decrypt, const gc_gost *cipher);

/* Starts either of the two modes below. They work in place, on pieces of any size. */
void gc_gost_start(gc_gost_stream *stream, const uint8_t iv[GC_GOST_BLOCK_BYTES],
                   const gc_gost *cipher);
void gc_gost_cfb(uint8_t *data, size_t size, bool decrypt, gc_gost_stream *stream,
                 const gc_gost *cipher);
void gc_gost_counter(uint8_t *data, size_t size, gc_gost_stream *stream, const gc_gost *cipher);

/* The stream starts as all zeros, and the last step wipes it. A short last block is zero-filled. */
void gc_gost_mac_update(gc_gost_stream *stream, const uint8_t *data, size_t size,
                        const gc_gost *cipher);
void gc_gost_mac_final(uint8_t tag[GC_GOST_MAC_BYTES], gc_gost_stream *stream,
                       const gc_gost *cipher);

/* The wrap of Ukraine's enveloped data. `iv` is random. */
void gc_gost_wrap(uint8_t wrapped[GC_GOST_WRAPPED_BYTES], const uint8_t key[GC_GOST_KEY_BYTES],
                  const uint8_t iv[GC_GOST_BLOCK_BYTES], const gc_gost *cipher);

/* Returns whether the key's MAC is right, which is made public. Only then is `key` written. */
bool gc_gost_unwrap(uint8_t key[GC_GOST_KEY_BYTES], const uint8_t wrapped[GC_GOST_WRAPPED_BYTES],
                    const gc_gost *cipher);

#endif

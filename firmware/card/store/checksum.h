/* The checksum of the store, and of the simulator's file. */
#ifndef GC_CARD_STORE_CHECKSUM_H
#define GC_CARD_STORE_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* Continues a checksum over more words; start from GC_CHECKSUM_START. A change within one word
 * always shows. It uses no table, because it runs over private keys. */
enum {
    GC_CHECKSUM_START = 0x67617573
};
uint32_t gc_checksum(uint32_t sum, const uint32_t *words, size_t count);

#endif

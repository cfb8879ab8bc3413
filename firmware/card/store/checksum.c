/* Mixes words by multiplying and shifting. */
#include "card/store/checksum.h"

uint32_t gc_checksum(uint32_t sum, const uint32_t *words, size_t count)
{
    /* Each round is a bijection of the sum, so no later word that is right hides one that is not.
     */
    for (size_t i = 0; i < count; i++) {
        sum = (sum ^ words[i]) * UINT32_C(0x9E3779B1);
        sum = (sum ^ sum >> 15) * UINT32_C(0x85EBCA77);
        sum ^= sum >> 13;
    }
    return sum;
}

/* Kupyna's permutations, a column at a time. */
#include "kernels/symmetric/kupyna.h"

#include "kernels/symmetric/little_endian.h"

void gc_kupyna_permute(uint8_t *x, uint8_t *y, size_t columns)
{
    uint64_t xored[GC_MAX_COLUMNS], added[GC_MAX_COLUMNS];
    uint8_t places[GC_COLUMN_ROWS];
    for (size_t row = 0; row < GC_COLUMN_ROWS; row++) {
        places[row] = gc_kupyna_places(row, columns);
    }
    for (size_t j = 0; j < columns; j++) {
        xored[j] = gc_load64_le(x + 8 * j);
        added[j] = gc_load64_le(y + 8 * j);
    }
    for (size_t round = 0; round < gc_kupyna_rounds(columns); round++) {
        for (size_t j = 0; j < columns; j++) {
            xored[j] ^= 16 * j ^ round;
            added[j] += 0x00F0F0F0F0F0F0F3 | (uint64_t)(16 * (columns - 1 - j) ^ round) << 56;
        }
        gc_columns_round(xored, columns, places);
        gc_columns_round(added, columns, places);
    }
    for (size_t j = 0; j < columns; j++) {
        gc_store64_le(x + 8 * j, xored[j]);
        gc_store64_le(y + 8 * j, added[j]);
    }
}

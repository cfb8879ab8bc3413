/* The round that Kalyna (DSTU 7624) and Kupyna (DSTU 7564) share.
 *
 * A state is 4, 8 or 16 columns. A column is a word whose byte i lies in row i. No branch or
 * address depends on the state.
 */
#ifndef GC_KERNELS_SYMMETRIC_COLUMNS_H
#define GC_KERNELS_SYMMETRIC_COLUMNS_H

#include <stddef.h>
#include <stdint.h>

enum {
    GC_COLUMN_ROWS = 8,
    GC_MAX_COLUMNS = 16,
};

/* Row i passes through table i mod 4. */
typedef struct {
    uint8_t table[4][256];
} gc_column_sboxes;

extern const gc_column_sboxes gc_column_substitution;
extern const uint8_t gc_column_weights[GC_COLUMN_ROWS];

uint64_t gc_column_substitute(uint64_t column, const gc_column_sboxes *sboxes);

/* Rotates row i by places[i] toward the higher columns. */
void gc_columns_shift(uint64_t *columns, size_t count, const uint8_t places[GC_COLUMN_ROWS]);

/* The new row r is the sum of weights[i] times the old row r + i, in GF(2^8). */
uint64_t gc_column_mix(uint64_t column, const uint8_t weights[GC_COLUMN_ROWS]);

/* All three, with the standard's tables and weights. */
void gc_columns_round(uint64_t *columns, size_t count, const uint8_t places[GC_COLUMN_ROWS]);

#endif

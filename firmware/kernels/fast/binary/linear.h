/* The linear maps of GF(2^m) as tables, for a polynomial basis that has its routines. */
#ifndef GC_KERNELS_FAST_BINARY_LINEAR_H
#define GC_KERNELS_FAST_BINARY_LINEAR_H

#include "kernels/fast/fast.h"

/* Long runs of squarings, and the trace. */
void gc_binary_attach_tables(gc_field *field, gc_fast_tables *tables);

/* Makes the field stand in for the normal basis of `tables->map`. It needs the tables above next.
 */
void gc_binary_attach_basis(gc_field *field, gc_fast_tables *tables);

/* The half-trace, for an odd m and a field that has those tables. */
void gc_binary_attach_half_trace(gc_field *field, gc_fast_tables *tables);

#endif

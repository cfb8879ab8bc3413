/* Curves with the desktop's arithmetic. They give the same results as portable ones, under the
 * same promises about time. docs/design/desktop-arithmetic.md describes the methods. */
#ifndef GC_KERNELS_FAST_FAST_H
#define GC_KERNELS_FAST_FAST_H

#include "kernels/curves/curve.h"
#include "kernels/curves/tau_digits.h"
#include "kernels/fast/comb.h"
#include "kernels/fast/matrix.h"
#include "kernels/fields/basis.h"

/* Each includes what those before it have. */
typedef enum {
    GC_BACKEND_PORTABLE, /* what a card runs */
    GC_BACKEND_SCALAR,   /* unrolled prime fields, and tables of the base point */
    GC_BACKEND_CLMUL,    /* PCLMULQDQ or PMULL */
    GC_BACKEND_ADX,      /* MULX and ADX */
    GC_BACKEND_VCLMUL,   /* VPCLMULQDQ */
} gc_backend;

enum {
    GC_FROBENIUS_MATRICES = 3
};

/* Only what a curve needs is touched. */
typedef struct gc_fast_tables {
    gc_basis_map map; /* only while the next two are made */
    gc_fast_matrix to_polynomial, to_normal;
    gc_fast_matrix frobenius[GC_FROBENIUS_MATRICES]; /* each does a long run of squarings */
    gc_fast_matrix half_trace;
    gc_tau tau;
    gc_limb base_table[GC_COMB_MAX_LIMBS];
} gc_fast_tables;

/* The best that this build and this processor have. */
gc_backend gc_best_backend(void);

/* As gc_curve_init, with a back end no better than the best. Where a field has no faster form, the
 * curve is portable.
 *
 * `tables` must outlive the curve. Filling it takes milliseconds, or tens of them for a normal
 * basis that no named curve has. If it is null, signing is slower and a normal basis is portable.
 */
gc_status gc_fast_curve_init(gc_curve *curve, const gc_domain *domain, gc_backend backend,
                             gc_fast_tables *tables);

/* As gc_field_init, likewise. */
gc_status gc_fast_field_init(gc_field *field, const gc_domain *domain, gc_backend backend);

#endif

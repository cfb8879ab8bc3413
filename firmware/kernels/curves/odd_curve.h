/* Curves over fields of odd characteristic, as a table of curve.h. */
#ifndef GC_KERNELS_CURVES_ODD_CURVE_H
#define GC_KERNELS_CURVES_ODD_CURVE_H

#include "kernels/curves/curve.h"

extern const gc_group_methods gc_odd_group;

#endif

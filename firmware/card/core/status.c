/* A status word for each answer of the kernels. */
#include "card/core/status.h"

gc_sw gc_sw_of(gc_status status)
{
    switch (status) {
    case GC_OK:
        return GC_SW_OK;
    case GC_BAD_DOMAIN:
        return GC_SW_BAD_DOMAIN;
    case GC_BAD_SCALAR:
        return GC_SW_BAD_PRIVATE_KEY;
    case GC_BAD_ENCODING:
        return GC_SW_POINT_ENCODING;
    case GC_HYBRID_POINT:
        return GC_SW_POINT_HYBRID;
    case GC_AT_INFINITY:
        return GC_SW_POINT_AT_INFINITY;
    case GC_OFF_CURVE:
        return GC_SW_POINT_OFF_CURVE;
    case GC_WRONG_SUBGROUP:
        return GC_SW_POINT_OFF_SUBGROUP;
    default:
        return GC_SW_FAULT;
    }
}

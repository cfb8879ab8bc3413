/* Public points anywhere on a curve, for making and examining domains.
 *
 * These functions read only the field, a and b of the domain, and demand no subgroup. Points are
 * read as by gc_point_decode(), and written uncompressed into GC_MAX_POINT_BYTES of room, with
 * their length in `size`. They answer as gc_curve_init() does, or with one of GC_POINT_*.
 */
#ifndef GC_KERNELS_GROUP_H
#define GC_KERNELS_GROUP_H

#include "kernels/domain.h"
#include "kernels/status.h"

/* Decompresses a point, or checks that an uncompressed one is on the curve. */
gc_status gc_group_lift_var(uint8_t *out, size_t *size, const gc_domain *domain, gc_bytes point);

/* kP, for any k of up to GC_MAX_SCALAR_BYTES bytes. GC_POINT_AT_INFINITY if that is the result. */
gc_status gc_group_multiply_var(uint8_t *out, size_t *size, const gc_domain *domain, gc_bytes k,
                                gc_bytes point);

#endif

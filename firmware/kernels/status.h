/* What a kernel can answer. On anything but GC_OK, outputs hold nothing secret and nothing usable.
 */
#ifndef GC_KERNELS_STATUS_H
#define GC_KERNELS_STATUS_H

typedef enum {
    GC_OK = 0,
    GC_BAD_DOMAIN,         /* the parameters describe no field or no curve */
    GC_DOMAIN_TOO_LARGE,   /* beyond a limit of domain.h or field.h */
    GC_UNSUPPORTED,        /* a field kind that this build leaves out, or an unknown hash */
    GC_BAD_PRIVATE_KEY,    /* not in 1..n-1 */
    GC_POINT_ENCODING,     /* wrong prefix or length, or a coordinate outside the field */
    GC_POINT_HYBRID,       /* X9.62's hybrid form, which RFC 5480 forbids */
    GC_POINT_AT_INFINITY,  /* given, or as the result of an agreement */
    GC_POINT_OFF_CURVE,    /* also a compressed x that no point has */
    GC_POINT_OFF_SUBGROUP, /* on the curve, but its order is not n */
    GC_BAD_SIGNATURE,
    GC_FAULT, /* a secret product failed its check: the hardware erred, or was made to */
} gc_status;

#endif

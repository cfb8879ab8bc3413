/* What a kernel function can report. */
#ifndef GC_KERNELS_NUMBERS_STATUS_H
#define GC_KERNELS_NUMBERS_STATUS_H

typedef enum {
    GC_OK = 0,
    GC_BAD_DOMAIN,     /* oversized or malformed parameters */
    GC_BAD_SCALAR,     /* a private key outside 1 .. n - 1 */
    GC_BAD_ENCODING,   /* a point of the wrong length or form, or a coordinate outside the field */
    GC_HYBRID_POINT,   /* X9.62's hybrid form, which RFC 5480 forbids */
    GC_AT_INFINITY,    /* a public key or a shared point is the identity */
    GC_OFF_CURVE,      /* a point does not satisfy the equation */
    GC_WRONG_SUBGROUP, /* a point is on the curve, and its order is not n */
    GC_BAD_SIGNATURE,
    GC_FAULT, /* a secret product left the curve: the hardware miscalculated */
} gc_status;

#endif

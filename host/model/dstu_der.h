/* The DER of DSTU 4145's parameters and points. See docs/reference/dstu4145.md. */
#ifndef GC_HOST_MODEL_DSTU_DER_H
#define GC_HOST_MODEL_DSTU_DER_H

#include "host/model/der.h"

/* A curve, not yet validated unless it is named, and its S-box. */
typedef struct {
    gc_parameters of;
    const uint8_t *sbox; /* in the DER, or the usual one */
    uint8_t a[GC_MAX_FIELD_BYTES], b[GC_MAX_FIELD_BYTES];
} gc_dstu_parameters;

/* Reads the little-endian form. An explicit field without a polynomial has a normal basis. */
CK_RV gc_dstu_parameters_read(gc_dstu_parameters *parameters, gc_bytes der);

/* Writes the OID if the curve is `named`. */
void gc_dstu_parameters_write(gc_writer *writer, const gc_named_curve *named,
                              const gc_domain *domain, const gc_curve *curve, const uint8_t *sbox);

/* Between an uncompressed point and the OCTET STRING of its compressed form, which may also come
 * bare. Reading does not check the point's order. */
bool gc_dstu_point_read(uint8_t point[GC_MAX_POINT_BYTES], gc_bytes given, const gc_curve *curve);
bool gc_dstu_point_write(gc_writer *writer, gc_bytes point, const gc_curve *curve);

void gc_dstu_key_info_write(gc_writer *writer, gc_bytes parameters, gc_bytes point,
                            const gc_curve *curve);

/* Writes the uncompressed point of a certificate's key, in either byte order, and returns its
 * length. That is 0 for a key of another scheme. */
size_t gc_dstu_certified_point(uint8_t point[GC_MAX_POINT_BYTES],
                               const gc_certificate *certificate);

#endif

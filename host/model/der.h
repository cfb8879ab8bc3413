/* The DER that attributes hold: curve parameters, points, public keys and certificates. */
#ifndef GC_HOST_MODEL_DER_H
#define GC_HOST_MODEL_DER_H

#include "card/wire/tlv.h"
#include "host/pkcs11/types.h"
#include "kernels/curves/curve.h"
#include "kernels/curves/named.h"

enum {
    GC_DER_OCTET_STRING = 0x04,
    GC_MAX_PARAMETERS_BYTES = 640,
};

/* A curve, not yet validated unless it is named. `domain` points into this and into the DER. */
typedef struct {
    const gc_named_curve *named;
    gc_domain domain;
    const gc_curve *curve;
    gc_curve scratch;
    uint8_t polynomial[GC_MAX_FIELD_BYTES], cofactor[GC_MAX_SCALAR_BYTES];
    uint8_t base[GC_MAX_POINT_BYTES];
} gc_parameters;

/* Reads ECParameters: an OID, or a SpecifiedCurve. */
CK_RV gc_parameters_read(gc_parameters *parameters, gc_bytes der);

/* Writes the OID if there is one. Fails for a field that ASN.1 cannot describe. */
bool gc_parameters_write(gc_writer *writer, const gc_named_curve *named, const gc_domain *domain,
                         gc_bytes seed);

/* The point in an OCTET STRING; or the argument itself, if it has the length of a bare one. */
gc_bytes gc_bare_point(gc_bytes point, size_t field_size);

void gc_public_key_info_write(gc_writer *writer, gc_bytes parameters, gc_bytes point);

/* `serial`, `issuer` and `subject` are whole objects. `point` is the subject's key bits. */
typedef struct {
    gc_bytes serial, issuer, subject, point;
} gc_certificate;

bool gc_certificate_read(gc_certificate *certificate, gc_bytes der);

/* Reads PKCS #8 for an elliptic-curve key. `parameters` is a whole object. */
bool gc_private_key_info_read(gc_bytes *parameters, gc_bytes *scalar, gc_bytes der);

#endif

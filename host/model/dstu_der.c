/* Reads and writes the parameters and points of DSTU 4145. */
#include "host/model/dstu_der.h"

#include <string.h>

#include "host/pkcs11/constants.h"
#include "kernels/curves/check.h"
#include "kernels/schemes/dstu4145.h"
#include "kernels/symmetric/gost28147.h"
#include "kernels/symmetric/little_endian.h"
#include "sim/curves.h"

enum {
    INTEGER = 0x02,
    OCTET_STRING = GC_DER_OCTET_STRING,
    OID = 0x06,
    SEQUENCE = 0x30,
    VERSION = 0xA0,
};

/* A key's OID is this arc, then its basis, and then 1.1 if it is big-endian. */
static const uint8_t KEYS[] = {0x2A, 0x86, 0x24, 2, 1, 1, 1, 1, 3, 1};
enum {
    POLYNOMIAL_ARC = 1,
    NORMAL_ARC = 2,
};

typedef struct {
    bool is_normal, is_big_endian;
} key_form;

static bool expand(uint8_t *point, gc_bytes given, bool is_big_endian, const gc_curve *curve)
{
    const size_t size = curve->field.size;
    uint8_t compressed[GC_MAX_FIELD_BYTES];
    gc_bytes bare = given;
    if (given.size != size && (!gc_der_take(&bare, &given, OCTET_STRING) || given.size > 0)) {
        return false;
    }
    if (bare.size != size) {
        return false;
    }
    memcpy(compressed, bare.data, size);
    gc_reverse(compressed, is_big_endian ? size : 0);
    return gc_dstu_expand_var(point, (gc_bytes){compressed, size}, curve) == GC_OK;
}

bool gc_dstu_point_read(uint8_t point[GC_MAX_POINT_BYTES], gc_bytes given, const gc_curve *curve)
{
    return expand(point, given, false, curve);
}

static bool read_field(gc_parameters *parameters, gc_bytes field, bool is_normal)
{
    gc_domain *domain = &parameters->domain;
    gc_bytes exponents;
    if (!gc_der_take_small(&domain->degree, &field, GC_MAX_FIELD_BITS)) {
        return false;
    }
    if (is_normal || field.size == 0) {
        domain->kind = GC_FIELD_NORMAL;
        domain->type = 2;
        return true;
    }
    return gc_der_take(&exponents, &field, SEQUENCE)
               ? gc_der_read_exponents(parameters, exponents, 3)
               : gc_der_read_exponents(parameters, field, 1);
}

static bool read_coefficients(gc_dstu_parameters *parameters, gc_bytes *rest, key_form form)
{
    gc_domain *domain = &parameters->of.domain;
    const size_t size = (domain->degree + 7U) / 8;
    gc_bytes a, b;
    if (!gc_der_take(&a, rest, INTEGER) || a.size != 1 || a.data[0] > 1 ||
        !gc_der_take(&b, rest, OCTET_STRING) || b.size == 0 || b.size > size) {
        return false;
    }
    /* In a normal basis, 1 is all ones. */
    memset(parameters->a, a.data[0] && domain->kind == GC_FIELD_NORMAL ? 0xFF : 0, size);
    parameters->a[0] &= (uint8_t)(0xFF >> (8 * size - domain->degree));
    parameters->a[size - 1] |= a.data[0];
    memcpy(parameters->b, b.data, b.size);
    gc_reverse(parameters->b, form.is_big_endian ? 0 : b.size);
    domain->a = (gc_bytes){parameters->a, size};
    domain->b = (gc_bytes){parameters->b, b.size};
    return true;
}

static bool read_explicit(gc_dstu_parameters *parameters, gc_bytes rest, key_form form)
{
    gc_parameters *of = &parameters->of;
    gc_domain *domain = &of->domain;
    gc_bytes field;
    gc_der_take(&field, &rest, VERSION);
    if (!gc_der_take(&field, &rest, SEQUENCE) || !read_field(of, field, form.is_normal) ||
        !read_coefficients(parameters, &rest, form) ||
        !gc_der_take_natural(&domain->order, &rest)) {
        return false;
    }
    /* The curve as far as it is known can read the base point. Only a true field has roots. */
    domain->cofactor = (gc_bytes){(const uint8_t *)"\1", 1};
    const gc_curve *curve = gc_desktop_curve(&of->scratch, NULL, domain);
    if (!curve || !gc_verdict_is_sound(gc_field_check_var(&curve->field)) ||
        !gc_dstu_suits(domain, curve) || !expand(of->base, rest, form.is_big_endian, curve)) {
        return false;
    }
    domain->gx = (gc_bytes){of->base + 1, curve->field.size};
    domain->gy = (gc_bytes){of->base + 1 + curve->field.size, curve->field.size};
    gc_der_imply_cofactor(of, curve);
    of->named = gc_dstu_curve_by_domain(domain);
    return true;
}

static CK_RV read_in_form(gc_dstu_parameters *parameters, gc_bytes der, key_form form)
{
    gc_parameters *of = &parameters->of;
    gc_bytes rest, curve, sbox = {gc_gost_usual_sbox, GC_GOST_SBOX_BYTES};
    of->named = NULL;
    of->domain = (gc_domain){.kind = GC_FIELD_POLYNOMIAL};
    if (!gc_der_take(&rest, &der, SEQUENCE)) { /* some callers give a bare OID */
        rest = der;
        der.size = 0;
    }
    if (gc_der_take(&curve, &rest, OID)) {
        of->named = gc_curve_with_oid(gc_dstu_curves, gc_dstu_curve_count, curve);
        if (!of->named) {
            return CKR_CURVE_NOT_SUPPORTED;
        }
        of->domain = of->named->domain;
    } else if (!gc_der_take(&curve, &rest, SEQUENCE) || !read_explicit(parameters, curve, form)) {
        return CKR_DOMAIN_PARAMS_INVALID;
    }
    gc_der_take(&sbox, &rest, OCTET_STRING);
    parameters->sbox = sbox.data;
    of->curve = gc_desktop_curve(&of->scratch, of->named, &of->domain);
    const bool is_whole = der.size == 0 && rest.size == 0 && sbox.size == GC_GOST_SBOX_BYTES;
    return of->curve && is_whole ? CKR_OK : CKR_DOMAIN_PARAMS_INVALID;
}

CK_RV gc_dstu_parameters_read(gc_dstu_parameters *parameters, gc_bytes der)
{
    return read_in_form(parameters, der, (key_form){0});
}

size_t gc_dstu_certified_point(uint8_t point[GC_MAX_POINT_BYTES], const gc_certificate *certificate)
{
    gc_bytes rest = certificate->algorithm, oid;
    if (!gc_der_take(&oid, &rest, OID) || oid.size <= sizeof KEYS ||
        memcmp(oid.data, KEYS, sizeof KEYS) != 0) {
        return 0;
    }
    const key_form form = {oid.data[sizeof KEYS] == NORMAL_ARC, oid.size > sizeof KEYS + 1};
    gc_dstu_parameters parameters;
    const bool is_read = read_in_form(&parameters, rest, form) == CKR_OK &&
                         expand(point, certificate->point, form.is_big_endian, parameters.of.curve);
    return is_read ? gc_point_size(parameters.of.curve) : 0;
}

bool gc_dstu_point_write(gc_writer *writer, gc_bytes point, const gc_curve *curve)
{
    uint8_t compressed[GC_MAX_FIELD_BYTES];
    const bool is_on_curve = gc_dstu_compress_var(compressed, point, curve) == GC_OK;
    gc_write_tlv(writer, OCTET_STRING, (gc_bytes){compressed, is_on_curve ? curve->field.size : 0});
    return is_on_curve;
}

static void write_explicit(gc_writer *writer, const gc_domain *domain, const gc_curve *curve)
{
    const size_t start = writer->size, size = curve->field.size;
    uint8_t bytes[GC_MAX_POINT_BYTES];
    gc_der_write_small(writer, domain->degree);
    if (domain->kind == GC_FIELD_POLYNOMIAL) {
        gc_der_write_exponents(writer, domain);
    }
    gc_write_enclose(writer, SEQUENCE, start);
    gc_der_write_small(writer, gc_is_zero(&curve->a, &curve->field) ? 0 : 1);
    gc_field_encode(bytes, &curve->b, &curve->field);
    gc_reverse(bytes, size);
    gc_write_tlv(writer, OCTET_STRING, (gc_bytes){bytes, size});
    gc_der_write_natural(writer, domain->order);
    const gc_bytes base = {bytes, gc_point_encode_var(bytes, &curve->base, false, curve)};
    gc_dstu_point_write(writer, base, curve);
    gc_write_enclose(writer, SEQUENCE, start);
}

void gc_dstu_parameters_write(gc_writer *writer, const gc_named_curve *named,
                              const gc_domain *domain, const gc_curve *curve, const uint8_t *sbox)
{
    const size_t start = writer->size;
    if (named) {
        gc_write_tlv(writer, OID, named->oid_contents);
    } else {
        write_explicit(writer, domain, curve);
    }
    gc_write_tlv(writer, OCTET_STRING, (gc_bytes){sbox, GC_GOST_SBOX_BYTES});
    gc_write_enclose(writer, SEQUENCE, start);
}

void gc_dstu_key_info_write(gc_writer *writer, gc_bytes parameters, gc_bytes point,
                            const gc_curve *curve)
{
    const size_t start = writer->size;
    const uint8_t basis = curve->field.kind == GC_FIELD_NORMAL ? NORMAL_ARC : POLYNOMIAL_ARC;
    gc_write_header(writer, OID, sizeof KEYS + 1);
    gc_write_bytes(writer, (gc_bytes){KEYS, sizeof KEYS});
    gc_write_bytes(writer, (gc_bytes){&basis, 1});
    gc_write_bytes(writer, parameters);
    gc_write_enclose(writer, SEQUENCE, start);
    gc_der_write_bits(writer, point);
    gc_write_enclose(writer, SEQUENCE, start);
}

/* Finds a secret key's S-box. */
#include "card/native/sboxes.h"

#include "kernels/symmetric/gost28147.h"

/* The module's form of ATTRIBUTES, which docs/reference/pkcs11.md gives. Its keys have their
 * S-box there, bare or in an OCTET STRING. */
enum {
    VERSION_BYTES = 1,
    HEADER_BYTES = 6,
    DER_HEADER_BYTES = 2,
};
#define SBOX_ATTRIBUTE UINT32_C(0x80420311)

static gc_bytes among_attributes(gc_bytes attributes)
{
    for (size_t at = VERSION_BYTES; at + HEADER_BYTES <= attributes.size;) {
        const uint8_t *header = attributes.data + at;
        const size_t size = (size_t)header[4] << 8 | header[5];
        at += HEADER_BYTES + size;
        if (at <= attributes.size && gc_load32(header) == SBOX_ATTRIBUTE) {
            const size_t skipped =
                size == DER_HEADER_BYTES + GC_GOST_SBOX_BYTES ? DER_HEADER_BYTES : 0;
            return (gc_bytes){header + HEADER_BYTES + skipped, size - skipped};
        }
    }
    return (gc_bytes){NULL, 0};
}

gc_bytes gc_sbox_of_secret(const gc_object *key)
{
    gc_bytes sbox = gc_tlv_find(key->curve.domain, GC_TAG_SBOX);
    sbox = sbox.data != NULL ? sbox : among_attributes(key->attributes);
    const bool has_own = key->class == GC_CLASS_SECRET_KEY && key->type == GC_TYPE_GOST28147 &&
                         sbox.size == GC_GOST_SBOX_BYTES;
    return has_own ? sbox : (gc_bytes){gc_gost_usual_sbox, GC_GOST_SBOX_BYTES};
}

gc_sw gc_bind_sbox(gc_object *key, gc_bytes data)
{
    uint32_t tag = 0;
    gc_bytes value;
    for (gc_bytes rest = data; gc_tlv_next(&rest, &tag, &value); data = rest) {
        if (tag == GC_TAG_SBOX && value.size > 0 && key->curve.domain.size == 0) {
            key->curve.domain = (gc_bytes){data.data, data.size - rest.size};
            return value.size == GC_GOST_SBOX_BYTES ? GC_SW_OK : GC_SW_BAD_DATA;
        }
    }
    return GC_SW_OK;
}

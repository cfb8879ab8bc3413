/* Reads and writes the members of an explicit domain. */
#include "card/wire/domains.h"

#include "card/wire/protocol.h"

static const uint8_t domain_tags[] = {
    GC_TAG_FIELD_KIND, GC_TAG_DEGREE,
    GC_TAG_BASIS_TYPE, GC_TAG_PRIME,
    GC_TAG_POLYNOMIAL, GC_TAG_A,
    GC_TAG_B,          GC_TAG_GX,
    GC_TAG_GY,         GC_TAG_ORDER,
    GC_TAG_COFACTOR,   GC_TAG_SEED,
    GC_TAG_SBOX,       0,
};

bool gc_domain_read(gc_domain *domain, gc_bytes value)
{
    uint32_t kind = 0;
    uint32_t degree = 0;
    uint32_t type = 0;
    if (!gc_tlv_only(value, domain_tags) || !gc_tlv_number(&kind, value, GC_TAG_FIELD_KIND) ||
        !gc_tlv_number(&degree, value, GC_TAG_DEGREE) ||
        !gc_tlv_number(&type, value, GC_TAG_BASIS_TYPE)) {
        return false;
    }
    if (kind < GC_FIELD_PRIME || kind > GC_FIELD_EXTENSION || degree > UINT16_MAX ||
        type > UINT16_MAX || gc_tlv_find(value, GC_TAG_SEED).size > GC_MAX_SEED_BYTES) {
        return false;
    }
    *domain = (gc_domain){
        .kind = (gc_field_kind)kind,
        .degree = (uint16_t)degree,
        .type = (uint16_t)type,
        .prime = gc_tlv_find(value, GC_TAG_PRIME),
        .polynomial = gc_tlv_find(value, GC_TAG_POLYNOMIAL),
        .a = gc_tlv_find(value, GC_TAG_A),
        .b = gc_tlv_find(value, GC_TAG_B),
        .gx = gc_tlv_find(value, GC_TAG_GX),
        .gy = gc_tlv_find(value, GC_TAG_GY),
        .order = gc_tlv_find(value, GC_TAG_ORDER),
        .cofactor = gc_tlv_find(value, GC_TAG_COFACTOR),
    };
    return true;
}

static void write_unless_zero(gc_writer *writer, uint32_t tag, gc_bytes number)
{
    while (number.size > 0 && number.data[0] == 0) {
        number = (gc_bytes){number.data + 1, number.size - 1};
    }
    if (number.size > 0) {
        gc_write_tlv(writer, tag, number);
    }
}

void gc_domain_write(gc_writer *writer, const gc_domain *domain, gc_bytes seed)
{
    size_t start = writer->size;
    gc_write_number(writer, GC_TAG_FIELD_KIND, domain->kind, 1);
    gc_write_number(writer, GC_TAG_DEGREE, domain->degree, 2);
    if (domain->type != 0) {
        gc_write_number(writer, GC_TAG_BASIS_TYPE, domain->type, 2);
    }
    write_unless_zero(writer, GC_TAG_PRIME, domain->prime);
    write_unless_zero(writer, GC_TAG_POLYNOMIAL, domain->polynomial);
    write_unless_zero(writer, GC_TAG_A, domain->a);
    write_unless_zero(writer, GC_TAG_B, domain->b);
    write_unless_zero(writer, GC_TAG_GX, domain->gx);
    write_unless_zero(writer, GC_TAG_GY, domain->gy);
    write_unless_zero(writer, GC_TAG_ORDER, domain->order);
    write_unless_zero(writer, GC_TAG_COFACTOR, domain->cofactor);
    if (seed.size > 0) {
        gc_write_tlv(writer, GC_TAG_SEED, seed);
    }
    gc_write_enclose(writer, GC_TAG_DOMAIN, start);
}

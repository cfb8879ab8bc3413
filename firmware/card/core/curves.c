/* Which curves the card accepts, and getting them from the port. */
#include "card/core/curves.h"

#include "card/core/rehearsal.h"
#include "card/core/status.h"
#include "card/store/checksum.h"
#include "card/store/write.h"
#include "card/wire/domains.h"
#include "card/wire/tlv.h"
#include "kernels/curves/check.h"
#include "kernels/curves/named.h"

static gc_sw domain_of(gc_domain *domain, gc_curve_choice choice)
{
    if (choice.id == 0) {
        return gc_domain_read(domain, choice.domain) ? GC_SW_OK : GC_SW_BAD_DATA;
    }
    const gc_named_curve *named = gc_named_curve_by_id(choice.id);
    if (named == NULL) {
        return GC_SW_UNKNOWN_CURVE;
    }
    *domain = named->domain;
    return named->defect == NULL ? GC_SW_OK : GC_SW_DEFECTIVE_CURVE;
}

gc_sw gc_curve_prepare(const gc_curve **curve, const gc_card *card, gc_curve_choice choice)
{
    gc_domain domain;
    gc_sw status = domain_of(&domain, choice);
    if (status != GC_SW_OK) {
        return status;
    }

    if (!gc_field_supported(domain.kind)) {
        return GC_SW_FIELD_UNSUPPORTED;
    }
    if (gc_is_rehearsing(card)) {
        return GC_SW_REHEARSED;
    }
    return gc_sw_of(card->port->curve(card->port->context, curve, &domain, choice.id));
}

static uint32_t checksum_of(const gc_curve *curve)
{
    return gc_checksum(GC_CHECKSUM_START, (const void *)curve, sizeof *curve / sizeof(uint32_t));
}

gc_sw gc_curve_confirm(const gc_curve *curve, const gc_card *card, gc_curve_choice choice)
{
    const uint32_t before = checksum_of(curve);
    const gc_sw status = gc_curve_prepare(&curve, card, choice);
    return status == GC_SW_OK && checksum_of(curve) == before ? GC_SW_OK : GC_SW_FAULT;
}

gc_sw gc_prepare_named(const gc_curve **curve, const gc_card *card, uint32_t id)
{
    return gc_curve_prepare(curve, card, (gc_curve_choice){.id = id});
}

static gc_sw check_conditions(const gc_card *card, gc_curve_choice choice)
{
    const gc_curve *curve;
    gc_sw status = gc_curve_prepare(&curve, card, choice);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_verdict verdict = gc_curve_check_var(curve);
    if (gc_verdict_is_sound(verdict)) {
        return GC_SW_OK;
    }
    unsigned bit = 0;
    while (!(verdict.failed >> bit & 1)) {
        bit++;
    }
    return (gc_sw)(GC_SW_DOMAIN_CONDITION + bit);
}

gc_sw gc_curve_validate(const gc_card *card, gc_curve_choice choice)
{
    if (choice.id >= GC_FIRST_DSTU_CURVE) {
        return GC_SW_UNKNOWN_CURVE;
    }
    gc_domain domain;
    gc_sw status = domain_of(&domain, choice);
    if (status != GC_SW_OK || choice.id != 0) {
        return status;
    }
    if (choice.domain.size > GC_MAX_DOMAIN_BYTES || domain.degree > GC_MAX_FIELD_BITS) {
        return GC_SW_DOMAIN_TOO_LARGE;
    }
    const gc_named_curve *named = gc_named_curve_by_domain(&domain);
    if (named == NULL) {
        return check_conditions(card, choice);
    }
    return named->defect == NULL ? GC_SW_OK : GC_SW_DEFECTIVE_CURVE;
}

bool gc_curve_same(gc_curve_choice a, gc_curve_choice b)
{
    return a.id == b.id && gc_bytes_equal_var(a.domain, b.domain);
}

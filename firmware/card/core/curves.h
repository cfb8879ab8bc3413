/* The curves of keys: choosing, validating and preparing them. */
#ifndef GC_CARD_CORE_CURVES_H
#define GC_CARD_CORE_CURVES_H

#include "card/core/state.h"

/* The largest domain with a seed, and with every coordinate at the field's length. */
enum {
    GC_MAX_DOMAIN_BYTES = 640
};

/* A named curve's number, or else the value of GC_TAG_DOMAIN. */
typedef struct {
    uint32_t id;
    gc_bytes domain;
} gc_curve_choice;

/* Whether the card may hold a key on the curve. The numbers of DSTU 4145's are not for this. */
gc_sw gc_curve_validate(const gc_card *card, gc_curve_choice choice);

/* A sound named curve, valid until the end of the command or the next curve. */
gc_sw gc_prepare_named(const gc_curve **curve, const gc_card *card, uint32_t id);

/* Prepares a curve that has been validated, as gc_prepare_named() does. */
gc_sw gc_curve_prepare(const gc_curve **curve, const gc_card *card, gc_curve_choice choice);

/* On a chip every curve is. It does not look there, since a fault could change what it saw. */
static inline bool gc_is_guarded(const gc_curve *curve)
{
    return !__STDC_HOSTED__ || curve->guard.draw != NULL;
}

/* Prepares a guarded curve again: GC_SW_FAULT, unless it comes out as it was. */
gc_sw gc_curve_confirm(const gc_curve *curve, const gc_card *card, gc_curve_choice choice);

/* Whether both name the same curve, or spell it in the same way. */
bool gc_curve_same(gc_curve_choice a, gc_curve_choice b);

#endif

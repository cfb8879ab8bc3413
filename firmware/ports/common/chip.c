/* Holds the card and its curve. */
#include "ports/common/chip.h"

#include "kernels/curves/guarded.h"
#include "ports/common/masks.h"

static gc_card card;
static gc_curve curve;

void gc_chip_power_up(const gc_port *port)
{
    gc_card_power_up(&card, port);
    if (gc_card_mount(&card) == GC_STORE_BLANK) {
        gc_card_manufacture(&card);
    }
}

void gc_chip_reset(void *context)
{
    (void)context;
    const gc_port *port = card.port;
    gc_card_power_down(&card);
    gc_chip_power_up(port);
}

size_t gc_chip_process(void *context, uint8_t *apdu, size_t size, size_t capacity)
{
    (void)context;
    return gc_card_process(&card, apdu, size, apdu, capacity);
}

gc_status gc_chip_curve(void *context, const gc_curve **prepared, const gc_domain *domain,
                        unsigned id)
{
    (void)context;
    (void)id;
    *prepared = &curve;
    return gc_guarded_curve_init(&curve, domain, gc_draw_masks, &gc_chip_tables);
}

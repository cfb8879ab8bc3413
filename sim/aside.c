/* Gives a copy of the card a port of its own, which cannot write. */
#include "sim/aside.h"
#include "sim/handle.h"

#include "card/core/pins.h"
#include "card/exchange.h"
#include "card/wire/apdu.h"
#include "kernels/numbers/secret.h"
#include "sim/hardware.h"
#include "sim/image.h"

static bool draw_random(void *context, uint8_t *out, size_t size)
{
    (void)context;
    return gc_system_entropy(out, size);
}

static gc_status prepare_curve(void *context, const gc_curve **curve, const gc_domain *domain,
                               unsigned id)
{
    return gc_hardware_curve(&((gc_aside *)context)->curve, curve, domain, id);
}

/* The controls of a test must see every command. */
static bool is_undisturbed(const gc_sim *sim)
{
    const gc_hardware *hardware = &sim->hardware;
    return !sim->interrupted && sim->tether.file == GC_NO_FILE && !hardware->removed &&
           !hardware->entropy.seeded && !hardware->entropy.failing;
}

static bool is_ready(const gc_card *card, gc_bytes command)
{
    return gc_card_only_reads(card, command.data, command.size) &&
           command.data[GC_INS] == GC_INS_SIGN && gc_is_logged_in(card, GC_PIN_USER) &&
           card->channel.state == GC_CHANNEL_CLOSED && !card->exchange.chaining &&
           card->exchange.size == 0;
}

bool gc_aside_begin(gc_aside *aside, gc_sim *sim, gc_bytes command)
{
    gc_lock_take(&sim->lock);
    bool begins = is_undisturbed(sim) && is_ready(&sim->card, command) &&
                  gc_image_is_current(&sim->hardware.image);
    if (begins) {
        aside->sim = sim;
        aside->card = sim->card;
        aside->port = sim->hardware.port;
        sim->asides++;
    }
    gc_lock_release(&sim->lock);
    return begins;
}

size_t gc_aside_finish(gc_aside *aside, gc_bytes command, uint8_t *response, size_t capacity)
{
    gc_port *port = &aside->port;
    port->context = aside;
    port->erase = NULL;
    port->program = NULL;
    port->random = draw_random;
    port->curve = prepare_curve;
    port->buffer = aside->buffer;
    port->buffer_bytes = sizeof aside->buffer;
    aside->card.port = port;
    aside->card.user.fresh = (gc_one_use){0};
    size_t size = gc_card_process(&aside->card, command.data, command.size, response, capacity);
    aside->sim->asides--;
    gc_wipe(&aside->card, sizeof aside->card);
    return size;
}

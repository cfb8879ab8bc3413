/* The card on a BBC micro:bit v1. */
#include "ports/microbit/main.h"

#include "card/card.h"
#include "card/core/state.h"
#include "card/store/store.h"
#include "kernels/numbers/secret.h"
#include "ports/microbit/entropy.h"
#include "ports/microbit/flash.h"
#include "ports/microbit/link.h"
#include "ports/microbit/peripherals.h"
#include "ports/microbit/stack.h"

enum {
    MAX_RECORDS = 256
};

static gc_card card;
static gc_curve curve;
static gc_entropy entropy;
static gc_frame frame;
static _Alignas(uint32_t) uint8_t buffer[GC_MIN_BUFFER_BYTES], session_memory[GC_MIN_SESSION_BYTES];
static uint32_t records[MAX_RECORDS];

static bool draw_random(void *context, uint8_t *out, size_t size)
{
    (void)context;
    return gc_entropy_draw(out, size, &entropy, gc_rng_read);
}

static gc_status prepare_curve(void *context, const gc_curve **prepared, const gc_domain *domain,
                               unsigned id)
{
    (void)context;
    (void)id;
    *prepared = &curve;
    return gc_curve_init(&curve, domain);
}

static const gc_port PORT = {
    .flash = (const uint8_t *)gc_store_flash,
    .page_bytes = GC_FLASH_PAGE_BYTES,
    .block_bytes = GC_MIN_BLOCK_BYTES,
    .block_count = GC_FLASH_BYTES / GC_MIN_BLOCK_BYTES,
    .erase = gc_flash_erase,
    .program = gc_flash_program,
    .random = draw_random,
    .curve = prepare_curve,
    .buffer = buffer,
    .buffer_bytes = sizeof buffer,
    .index = records,
    .index_entries = MAX_RECORDS,
    .session_memory = session_memory,
    .session_bytes = sizeof session_memory,
    .apdu_bytes = GC_MIN_APDU_BYTES,
};

/* If this fails, the card says why in answer to each command. */
static void power_up(void)
{
    gc_card_power_up(&card, &PORT);
    if (gc_card_mount(&card) == GC_STORE_BLANK) {
        gc_card_manufacture(&card);
    }
}

/* An empty frame does what a reader's reset line would. */
static void answer(void)
{
    if (frame.size > 0) {
        frame.size = gc_card_process(&card, frame.data, frame.size, frame.data, GC_MIN_APDU_BYTES);
        return;
    }
    gc_card_power_down(&card);
    power_up();
    gc_copy(frame.data, gc_card_atr, GC_ATR_BYTES);
    frame.size = GC_ATR_BYTES;
}

void gc_serve(void)
{
    gc_peripherals_start();
    power_up();
    for (;;) {
        gc_link_receive(&frame);
        answer();
        gc_scrub_stack();
        gc_link_send(&frame);
        gc_wipe(&frame, sizeof frame);
    }
}

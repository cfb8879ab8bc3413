/* The card on a BBC micro:bit v1. */
#include "ports/microbit/main.h"

#include "card/wire/ccid.h"
#include "kernels/numbers/secret.h"
#include "ports/common/chip.h"
#include "ports/common/random.h"
#include "ports/common/stack.h"
#include "ports/microbit/alarm.h"
#include "ports/microbit/flash.h"
#include "ports/microbit/link.h"
#include "ports/microbit/peripherals.h"
#include "ports/microbit/serial_ccid.h"

enum {
    MAX_RECORDS = 256
};

static gc_ccid ccid;
static gc_frame frame;
static bool overtaken; /* `frame` came during a command, and is still to be answered */
static _Alignas(uint32_t) uint8_t buffer[GC_MIN_BUFFER_BYTES], session_memory[GC_MIN_SESSION_BYTES];
static uint32_t records[MAX_RECORDS];

static const gc_port PORT = {
    .flash = (const uint8_t *)gc_store_flash,
    .page_bytes = GC_FLASH_PAGE_BYTES,
    .block_bytes = GC_MIN_BLOCK_BYTES,
    .block_count = GC_FLASH_BYTES / GC_MIN_BLOCK_BYTES,
    .wears = true,
    .erase = gc_flash_erase,
    .program = gc_flash_program,
    .random = gc_chip_random,
    .curve = gc_chip_curve,
    .buffer = buffer,
    .buffer_bytes = sizeof buffer,
    .index = records,
    .index_entries = MAX_RECORDS,
    .session_memory = session_memory,
    .session_bytes = sizeof session_memory,
    .apdu_bytes = GC_MIN_APDU_BYTES,
};

static size_t process_in_time(void *context, uint8_t *apdu, size_t size, size_t capacity)
{
    gc_alarm_start();
    size = gc_chip_process(context, apdu, size, capacity);
    gc_alarm_stop();
    return size;
}

static const gc_ccid_card IN_READER = {
    .atr = {gc_card_atr, GC_ATR_BYTES},
    .reset = gc_chip_reset,
    .process = process_in_time,
    .escape = gc_serial_ccid_escape,
};

/* The command stands still until the host has granted more time, or has given up on it. */
void gc_on_alarm(void)
{
    size_t size = gc_ccid_ask_for_time(&ccid, frame.data);
    while (size > 0) {
        frame.size = size;
        gc_link_send(&frame);
        gc_link_receive(&frame);
        overtaken = !frame.is_ccid || gc_ccid_starts_over(frame.data, frame.size);
        if (overtaken) {
            gc_ccid_abandon(&ccid);
        }
        size = overtaken ? 0 : gc_ccid_answer(&ccid, frame.data, frame.size);
    }
    gc_alarm_wind();
}

/* In the released framing, an empty frame does what a reader's reset line would. */
static size_t answer(void)
{
    if (frame.is_ccid) {
        return gc_ccid_answer(&ccid, frame.data, frame.size);
    }
    if (frame.size > 0) {
        return gc_chip_process(NULL, frame.data, frame.size, GC_MIN_APDU_BYTES);
    }
    gc_chip_reset(NULL);
    gc_ccid_init(&ccid, &IN_READER);
    gc_copy(frame.data, gc_card_atr, GC_ATR_BYTES);
    return GC_ATR_BYTES;
}

void gc_serve(void)
{
    gc_peripherals_start();
    gc_chip_power_up(&PORT);
    gc_ccid_init(&ccid, &IN_READER);
    for (;;) {
        gc_link_receive(&frame);
        size_t size;
        do {
            overtaken = false;
            size = answer();
        } while (overtaken);
        frame.size = size;
        gc_scrub_stack();
        gc_link_send(&frame);
        gc_wipe(&frame, sizeof frame);
    }
}

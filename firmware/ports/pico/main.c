/* The card on an RP2040, as a USB smartcard reader with the card in it. */
#include "ports/pico/main.h"

#include "kernels/numbers/secret.h"
#include "ports/common/chip.h"
#include "ports/common/random.h"
#include "ports/common/stack.h"
#include "ports/pico/button.h"
#include "ports/pico/core.h"
#include "ports/pico/flash.h"
#include "ports/pico/led.h"
#include "ports/pico/protection.h"
#include "ports/pico/timer.h"
#include "ports/pico/usb_ccid.h"
#include "ports/pico/usb_descriptors.h"
#include "ports/pico/usb_device.h"

enum {
    MAX_CERTIFICATE_BYTES = 8192,
    SESSION_BYTES = 8192,
    MAX_RECORDS = 1024,
    MORE_TIME_MICROSECONDS = 1000000, /* by the ATR and the reader's clock, hosts wait for 1.4 s */
};

static gc_ccid ccid;
static uint8_t message[GC_CCID_MAX_BYTES];
static _Alignas(uint32_t) uint8_t buffer[MAX_CERTIFICATE_BYTES + GC_BUFFER_OVERHEAD_BYTES],
    session_memory[SESSION_BYTES];
static uint32_t records[MAX_RECORDS];
static bool is_seeded;

static const gc_port PORT = {
    .flash = (const uint8_t *)gc_store_flash,
    .page_bytes = GC_FLASH_SECTOR_BYTES,
    .block_bytes = GC_FLASH_BLOCK_BYTES,
    .block_count = GC_FLASH_BYTES / GC_FLASH_BLOCK_BYTES,
    .wears = true,
    .erase = gc_flash_erase,
    .program = gc_flash_program,
    .random = gc_chip_random,
    .stir = gc_chip_stir,
    .is_seeded = &is_seeded,
    .curve = gc_chip_curve,
    .buffer = buffer,
    .buffer_bytes = sizeof buffer,
    .index = records,
    .index_entries = MAX_RECORDS,
    .session_memory = session_memory,
    .session_bytes = sizeof session_memory,
    .apdu_bytes = GC_MIN_APDU_BYTES,
    .touch = GC_BUTTON == BUTTON_NONE ? NULL : gc_button_touch,
};

static size_t process(void *context, uint8_t *apdu, size_t size, size_t capacity)
{
    gc_led_set(true);
    size = gc_chip_process(context, apdu, size, capacity);
    gc_led_set(false);
    return size;
}

static const gc_ccid_card IN_READER = {
    .atr = {gc_card_atr, GC_ATR_BYTES},
    .reset = gc_chip_reset,
    .process = process,
};

void gc_on_usb(void)
{
    gc_usb_event event;
    while (gc_usb_next_event(&event)) {
        gc_usb_device_handle(&event);
    }
    gc_wipe(event.data, sizeof event.data);
}

void gc_on_more_time_alarm(void)
{
    if (gc_alarm_silence(GC_ALARM_MORE_TIME)) {
        gc_usb_ccid_ask_for_time();
        gc_alarm_set(GC_ALARM_MORE_TIME, MORE_TIME_MICROSECONDS);
    }
}

/* This and the next are entered with interrupts masked, and let them in while they work. */
static void cut_power(void)
{
    gc_unmask_interrupts();
    gc_ccid_power_off(&ccid);
    gc_scrub_stack();
    gc_mask_interrupts();
}

static void answer(size_t size)
{
    gc_alarm_set(GC_ALARM_MORE_TIME, MORE_TIME_MICROSECONDS);
    gc_unmask_interrupts();
    size = gc_ccid_answer(&ccid, message, size);
    gc_scrub_stack();
    gc_mask_interrupts();
    gc_alarm_cancel(GC_ALARM_MORE_TIME);
    gc_usb_ccid_give(message, size);
    gc_wipe(message, sizeof message);
}

static void start(void)
{
    uint8_t id[GC_FLASH_ID_BYTES];
    _Static_assert(sizeof id == GC_USB_SERIAL_BYTES, "the ID is the serial number");
    gc_protect_image();
    gc_timer_start();
    gc_led_start();
    gc_button_start();
    gc_flash_read_id(id);
    gc_usb_set_serial(id);
    gc_chip_stir(NULL, (gc_bytes){id, sizeof id}); /* no two boards draw the same serial number */
    gc_chip_power_up(&PORT);
    gc_scrub_stack();
    gc_ccid_init(&ccid, &IN_READER);
    gc_usb_ccid_init(&ccid);
}

void gc_serve(void)
{
    start();
    gc_mask_interrupts();
    gc_usb_attach();
    for (;;) {
        if (gc_usb_ccid_take_power_cut()) {
            cut_power();
            continue;
        }
        const size_t size = gc_usb_ccid_take(message);
        if (size > 0) {
            answer(size);
        } else {
            gc_await_interrupt();
        }
    }
}

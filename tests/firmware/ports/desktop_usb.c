/* Keeps one packet for each endpoint. */
#include "desktop_usb.h"

#include <stdlib.h>
#include <string.h>

#include "ports/pico/usb_ccid.h"
#include "ports/pico/usb_descriptors.h"
#include "ports/pico/usb_device.h"

static struct {
    bool is_busy, is_halted;
    size_t size;
    uint8_t packet[GC_USB_PACKET_BYTES];
} endpoints[GC_USB_ENDPOINTS];
static bool has_endpoints;
static unsigned address;

static gc_ccid ccid;
static uint8_t message[GC_CCID_MAX_BYTES];
static size_t taken;

void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

static void begin(gc_usb_endpoint endpoint, bool is_out)
{
    require(endpoint % 2 == is_out && !endpoints[endpoint].is_busy);
    require(has_endpoints || endpoint <= GC_USB_CONTROL_OUT);
    endpoints[endpoint].is_busy = true;
}

void gc_usb_send(gc_usb_endpoint endpoint, const uint8_t *data, size_t size)
{
    begin(endpoint, false);
    require(size <= GC_USB_PACKET_BYTES);
    memcpy(endpoints[endpoint].packet, data, size);
    endpoints[endpoint].size = size;
}

void gc_usb_receive(gc_usb_endpoint endpoint)
{
    begin(endpoint, true);
}

void gc_usb_stall_control(void)
{
    endpoints[GC_USB_CONTROL_IN].is_halted = endpoints[GC_USB_CONTROL_OUT].is_halted = true;
}

void gc_usb_set_address(uint8_t new_address)
{
    address = new_address;
}

void gc_usb_open_endpoints(bool are_open)
{
    has_endpoints = are_open;
    memset(&endpoints[GC_USB_BULK_IN], 0, sizeof endpoints - GC_USB_BULK_IN * sizeof *endpoints);
}

void gc_usb_halt(gc_usb_endpoint endpoint, bool is_halted)
{
    require(has_endpoints && endpoint > GC_USB_CONTROL_OUT);
    endpoints[endpoint].is_halted = is_halted;
}

bool gc_usb_is_halted(gc_usb_endpoint endpoint)
{
    return endpoints[endpoint].is_halted;
}

static void reset_card(void *context)
{
    (void)context;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is gc_t1_process */
static size_t echo(void *context, uint8_t *apdu, size_t size, size_t capacity)
{
    (void)context;
    (void)apdu;
    (void)capacity;
    return size < 2 ? 2 : size;
}

void usb_plug_in(void)
{
    static const uint8_t SERIAL[] = {0xE6, 0x60, 0x58, 0x38, 0x83, 0x4B, 0x0A, 0x2F};
    static const gc_ccid_card CARD = {
        .atr = {(const uint8_t *)"\x3B\x00", 2}, .reset = reset_card, .process = echo};
    taken = 0;
    gc_usb_set_serial(SERIAL);
    gc_ccid_init(&ccid, &CARD);
    gc_usb_ccid_init(&ccid);
    usb_signal(GC_USB_RESET);
}

void usb_signal(unsigned kind)
{
    if (kind == GC_USB_RESET) {
        memset(endpoints, 0, sizeof endpoints);
        has_endpoints = false;
        address = 0;
    }
    gc_usb_device_handle(&(gc_usb_event){.kind = kind});
}

void usb_setup(const uint8_t request[GC_USB_SETUP_BYTES])
{
    gc_usb_event event = {.kind = GC_USB_SETUP, .size = GC_USB_SETUP_BYTES};
    memcpy(event.data, request, event.size);
    memset(endpoints, 0, GC_USB_BULK_IN * sizeof *endpoints);
    gc_usb_device_handle(&event);
}

static int complete(const gc_usb_event *event, size_t size)
{
    if (endpoints[event->endpoint].is_halted) {
        return STALL;
    }
    if (!endpoints[event->endpoint].is_busy) {
        return NAK;
    }
    endpoints[event->endpoint].is_busy = false;
    gc_usb_device_handle(event);
    return (int)size;
}

int usb_in(gc_usb_endpoint endpoint, uint8_t packet[GC_USB_PACKET_BYTES])
{
    const gc_usb_event event = {.kind = GC_USB_PACKET, .endpoint = endpoint};
    memcpy(packet, endpoints[endpoint].packet, GC_USB_PACKET_BYTES);
    return complete(&event, endpoints[endpoint].size);
}

int usb_out(gc_usb_endpoint endpoint, const uint8_t *packet, size_t size)
{
    gc_usb_event event = {.kind = GC_USB_PACKET, .endpoint = endpoint, .size = size};
    memcpy(event.data, packet, size);
    return complete(&event, size);
}

unsigned usb_address(void)
{
    return address;
}

void card_take(void)
{
    if (taken == 0) {
        if (gc_usb_ccid_take_power_cut()) {
            gc_ccid_power_off(&ccid);
        }
        taken = gc_usb_ccid_take(message);
    }
}

void card_answer(void)
{
    if (taken > 0) {
        gc_usb_ccid_give(message, gc_ccid_answer(&ccid, message, taken));
        taken = 0;
    }
}

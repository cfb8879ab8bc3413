/* Hands buffers to the controller, and turns its interrupts into events. */
#include "ports/pico/usb_controller.h"

#include "ports/pico/core.h"
#include "ports/pico/rp2040.h"
#include "ports/pico/usb_enumeration.h"

/* Where packets lie in the controller's RAM. Both directions of the control endpoint share one. */
enum {
    SETUP_AT = 0x000,
    CONTROL_PACKET_AT = 0x100,
    OTHER_PACKETS_AT = 0x180,
    DPRAM_BYTES = 0x1000,
};

/* The bits of an endpoint's control word, and of its buffer's */
#define ENDPOINT_ENABLED TOP_BIT
enum {
    INTERRUPT_PER_BUFFER = 1 << 29,
    TYPE_BULK = 2 << 26,
    TYPE_INTERRUPT = 3 << 26,

    BUFFER_FULL = 1 << 15,
    BUFFER_DATA1 = 1 << 13,
    BUFFER_STALL = 1 << 11,
    BUFFER_AVAILABLE = 1 << 10,
    BUFFER_LENGTH = 0x3FF,
};

typedef struct {
    bool is_busy; /* a packet is to be sent or received */
    bool is_halted, is_at_data1;
    uint8_t size;
} endpoint_state;

static endpoint_state endpoints[GC_USB_ENDPOINTS];

static bool is_in(gc_usb_endpoint endpoint)
{
    return endpoint % 2 == 0;
}

static uint32_t packet_offset(gc_usb_endpoint endpoint)
{
    return endpoint < GC_USB_BULK_IN
               ? CONTROL_PACKET_AT
               : OTHER_PACKETS_AT + (uint32_t)(endpoint - GC_USB_BULK_IN) * GC_USB_PACKET_BYTES;
}

static volatile uint8_t *bytes_at(uint32_t offset)
{
    return (volatile uint8_t *)gc_usb_dpram + offset;
}

static volatile uint32_t *buffer_control(gc_usb_endpoint endpoint)
{
    return &gc_usb_dpram[USB_DEVICE_DPRAM_EP0_IN_BUFFER_CONTROL + endpoint];
}

/* Packets hold PINs and shared secrets. */
static void wipe(uint32_t offset, size_t size)
{
    for (size_t i = 0; i < AT(size); i++) {
        gc_usb_dpram[AT(offset) + i] = 0;
    }
}

/* The controller's clock is slower than ours, and it must have seen the other bits before it sees
 * AVAILABLE (datasheet, "Concurrent access"). */
static void make_available(gc_usb_endpoint endpoint)
{
    const endpoint_state *state = &endpoints[endpoint];
    const uint32_t control = state->size | (is_in(endpoint) ? BUFFER_FULL : 0U) |
                             (state->is_at_data1 ? BUFFER_DATA1 : 0U);
    *buffer_control(endpoint) = control;
    gc_spin(5);
    *buffer_control(endpoint) = control | BUFFER_AVAILABLE;
}

static bool has_packet_to_offer(gc_usb_endpoint endpoint)
{
    return endpoints[endpoint].is_busy && !endpoints[endpoint].is_halted;
}

/* Erratum E15: behind some hubs, a bulk IN packet that is offered in the last 200 microseconds of a
 * frame hangs the controller. So each waits for the start of the next frame. */
static void offer(gc_usb_endpoint endpoint)
{
    if (!has_packet_to_offer(endpoint)) {
        return;
    }
    if (endpoint == GC_USB_BULK_IN) {
        (void)gc_usb[USB_SOF_RD]; /* forgets the frames so far */
        gc_usb[SET + USB_INTE] = USB_INTS_DEV_SOF;
    } else {
        make_available(endpoint);
    }
}

static void on_start_of_frame(void)
{
    gc_usb[CLEAR + USB_INTE] = USB_INTS_DEV_SOF;
    if (has_packet_to_offer(GC_USB_BULK_IN)) {
        make_available(GC_USB_BULK_IN);
    }
}

static void begin_packet(gc_usb_endpoint endpoint, size_t size)
{
    endpoints[endpoint].is_busy = true;
    endpoints[endpoint].size = (uint8_t)size;
    offer(endpoint);
}

void gc_usb_send(gc_usb_endpoint endpoint, const uint8_t *data, size_t size)
{
    volatile uint8_t *packet = bytes_at(packet_offset(endpoint));
    for (size_t i = 0; i < size; i++) {
        packet[i] = data[i];
    }
    begin_packet(endpoint, size);
}

void gc_usb_receive(gc_usb_endpoint endpoint)
{
    begin_packet(endpoint, GC_USB_PACKET_BYTES);
}

/* The host leaves an endpoint alone while it resets it, so the buffer is simply taken back.
 * EP_ABORT would be the careful way, but sticks on the first chips (erratum E2). */
static void clear(gc_usb_endpoint endpoint, bool is_at_data1)
{
    *buffer_control(endpoint) = 0;
    gc_usb[CLEAR + USB_BUFF_STATUS] = 1U << endpoint;
    endpoints[endpoint] = (endpoint_state){.is_at_data1 = is_at_data1};
}

static void clear_control(void)
{
    clear(GC_USB_CONTROL_IN, true);
    clear(GC_USB_CONTROL_OUT, true);
}

void gc_usb_stall_control(void)
{
    gc_usb[USB_EP_STALL_ARM] = USB_EP_STALL_ARM_EP0_IN | USB_EP_STALL_ARM_EP0_OUT;
    *buffer_control(GC_USB_CONTROL_IN) = BUFFER_STALL;
    *buffer_control(GC_USB_CONTROL_OUT) = BUFFER_STALL;
}

void gc_usb_set_address(uint8_t address)
{
    gc_usb[USB_ADDR_ENDP] = address;
}

void gc_usb_open_endpoints(bool are_open)
{
    for (gc_usb_endpoint endpoint = GC_USB_BULK_IN; endpoint < GC_USB_ENDPOINTS; endpoint++) {
        const uint32_t type = endpoint == GC_USB_INTERRUPT_IN ? TYPE_INTERRUPT : TYPE_BULK;
        clear(endpoint, false);
        wipe(packet_offset(endpoint), GC_USB_PACKET_BYTES);
        gc_usb_dpram[USB_DEVICE_DPRAM_EP1_IN_CONTROL + endpoint - GC_USB_BULK_IN] =
            are_open ? ENDPOINT_ENABLED | INTERRUPT_PER_BUFFER | type | packet_offset(endpoint) : 0;
    }
}

void gc_usb_halt(gc_usb_endpoint endpoint, bool is_halted)
{
    *buffer_control(endpoint) = is_halted ? BUFFER_STALL : 0;
    endpoints[endpoint].is_halted = is_halted;
    endpoints[endpoint].is_at_data1 = false;
    offer(endpoint);
}

bool gc_usb_is_halted(gc_usb_endpoint endpoint)
{
    return endpoints[endpoint].is_halted;
}

void gc_usb_attach(void)
{
    wipe(0, DPRAM_BYTES);
    gc_usb[USB_USB_MUXING] = USB_USB_MUXING_TO_PHY | USB_USB_MUXING_SOFTCON;
    /* The bus powers the board, so it is always there. */
    gc_usb[USB_USB_PWR] = USB_USB_PWR_VBUS_DETECT | USB_USB_PWR_VBUS_DETECT_OVERRIDE_EN;
    gc_usb[USB_MAIN_CTRL] = USB_MAIN_CTRL_CONTROLLER_EN;
    gc_usb[USB_SIE_CTRL] = USB_SIE_CTRL_EP0_INT_1BUF;
    gc_usb[USB_INTE] = USB_INTS_BUS_RESET | USB_INTS_BUFF_STATUS | USB_INTS_SETUP_REQ |
                       USB_INTS_DEV_SUSPEND | USB_INTS_DEV_RESUME_FROM_HOST;
    gc_ppb[M0PLUS_NVIC_ISER] = 1U << USBCTRL_IRQ;
    gc_usb[SET + USB_SIE_CTRL] = USB_SIE_CTRL_PULLUP_EN;
}

static void read_packet(gc_usb_event *event, uint32_t offset, size_t size)
{
    event->size = size < GC_USB_PACKET_BYTES ? size : GC_USB_PACKET_BYTES;
    for (size_t i = 0; i < event->size; i++) {
        event->data[i] = bytes_at(offset)[i];
    }
}

static bool take_packet(gc_usb_event *event)
{
    const uint32_t done = gc_usb[USB_BUFF_STATUS];
    for (gc_usb_endpoint endpoint = GC_USB_CONTROL_IN; endpoint < GC_USB_ENDPOINTS; endpoint++) {
        if (done & 1U << endpoint) {
            gc_usb[CLEAR + USB_BUFF_STATUS] = 1U << endpoint;
            endpoints[endpoint].is_busy = false;
            endpoints[endpoint].is_at_data1 = !endpoints[endpoint].is_at_data1;
            event->kind = GC_USB_PACKET;
            event->endpoint = endpoint;
            read_packet(event, packet_offset(endpoint),
                        is_in(endpoint) ? 0 : *buffer_control(endpoint) & BUFFER_LENGTH);
            wipe(packet_offset(endpoint), GC_USB_PACKET_BYTES);
            return true;
        }
    }
    return false;
}

static void take_reset(gc_usb_event *event)
{
    gc_usb[CLEAR + USB_SIE_STATUS] = USB_SIE_STATUS_BUS_RESET;
    gc_usb_set_address(0);
    clear_control();
    gc_usb_open_endpoints(false);
    gc_usb_help_enumeration();
    event->kind = GC_USB_RESET;
}

static void take_setup(gc_usb_event *event)
{
    gc_usb[CLEAR + USB_SIE_STATUS] = USB_SIE_STATUS_SETUP_REC;
    clear_control();
    read_packet(event, SETUP_AT, GC_USB_SETUP_BYTES);
    event->kind = GC_USB_SETUP;
}

/* Of events that are pending together, a packet came before the SETUP that follows it. */
bool gc_usb_next_event(gc_usb_event *event)
{
    const uint32_t pending = gc_usb[USB_INTS];
    if (pending & USB_INTS_DEV_SOF) {
        on_start_of_frame();
    }
    if (pending & USB_INTS_BUS_RESET) {
        take_reset(event);
    } else if (take_packet(event)) {
        return true;
    } else if (pending & USB_INTS_SETUP_REQ) {
        take_setup(event);
    } else if (pending & USB_INTS_DEV_SUSPEND) {
        gc_usb[CLEAR + USB_SIE_STATUS] = USB_SIE_STATUS_SUSPENDED;
        event->kind = GC_USB_SUSPEND;
    } else if (pending & USB_INTS_DEV_RESUME_FROM_HOST) {
        gc_usb[CLEAR + USB_SIE_STATUS] = USB_SIE_STATUS_RESUME;
        event->kind = GC_USB_RESUME;
    } else {
        return false;
    }
    return true;
}

/* Answers the requests that it knows, and stalls on all others. */
#include "ports/pico/usb_device.h"

#include "ports/pico/usb_ccid.h"
#include "ports/pico/usb_descriptors.h"

/* The bits of bmRequestType */
enum {
    OF_DEVICE = 0x00,
    OF_INTERFACE = 0x01,
    OF_ENDPOINT = 0x02,
    OF_CLASS = 0x20 | OF_INTERFACE,
    READS = 0x80,
};

/* bmRequestType and bRequest together */
enum {
    GET_DEVICE_STATUS = (READS | OF_DEVICE) << 8 | 0,
    SET_ADDRESS = OF_DEVICE << 8 | 5,
    GET_DESCRIPTOR = (READS | OF_DEVICE) << 8 | 6,
    GET_CONFIGURATION = (READS | OF_DEVICE) << 8 | 8,
    SET_CONFIGURATION = OF_DEVICE << 8 | 9,

    GET_INTERFACE_STATUS = (READS | OF_INTERFACE) << 8 | 0,
    GET_INTERFACE = (READS | OF_INTERFACE) << 8 | 10,
    SET_INTERFACE = OF_INTERFACE << 8 | 11,

    GET_ENDPOINT_STATUS = (READS | OF_ENDPOINT) << 8 | 0,
    CLEAR_ENDPOINT_FEATURE = OF_ENDPOINT << 8 | 1,
    SET_ENDPOINT_FEATURE = OF_ENDPOINT << 8 | 3,

    ABORT = OF_CLASS << 8 | 1,
    GET_CLOCK_FREQUENCIES = (READS | OF_CLASS) << 8 | 2,
    GET_DATA_RATES = (READS | OF_CLASS) << 8 | 3,
};

enum {
    RECIPIENT_BITS = 0x1F,
    ENDPOINT_HALT = 0,
    MAX_ADDRESS = 127,
};

typedef struct {
    uint8_t type;
    uint16_t code, value, index, length;
} request;

static bool is_configured;

/* The control transfer that is under way. */
static struct {
    request request;
    gc_bytes unsent;
    bool is_short; /* of what the host asked for, who then reads until a packet is not full */
    bool has_more;
} transfer;

static void send_next(void)
{
    gc_bytes *unsent = &transfer.unsent;
    const size_t size = unsent->size < GC_USB_PACKET_BYTES ? unsent->size : GC_USB_PACKET_BYTES;
    gc_usb_send(GC_USB_CONTROL_IN, unsent->data, size);
    unsent->data += size;
    unsent->size -= size;
    transfer.has_more = unsent->size > 0 || (transfer.is_short && size == GC_USB_PACKET_BYTES);
}

/* The host may end the transfer after any packet, so its status is awaited from the start. */
static bool reply(gc_bytes data)
{
    const size_t asked = transfer.request.length;
    transfer.is_short = data.size < asked;
    transfer.unsent = (gc_bytes){data.data, transfer.is_short ? data.size : asked};
    send_next();
    if (asked > 0) {
        gc_usb_receive(GC_USB_CONTROL_OUT);
    }
    return true;
}

/* A number of `size` bytes that is 0 or 1, as each status and setting of this device is. */
static bool reply_with_flag(bool flag, size_t size)
{
    static const uint8_t NUMBERS[2][2] = {{0, 0}, {1, 0}};
    return reply((gc_bytes){NUMBERS[flag], size});
}

static bool acknowledge(void)
{
    return reply_with_flag(false, 0);
}

static void configure(bool is_on)
{
    is_configured = is_on;
    gc_usb_open_endpoints(is_on);
    gc_usb_ccid_restart(is_on);
}

static bool answer_for_device(const request *asked)
{
    switch (asked->code) {
    case GET_DEVICE_STATUS:
        return reply_with_flag(false, 2);
    case SET_ADDRESS:
        return asked->value <= MAX_ADDRESS && acknowledge();
    case GET_DESCRIPTOR: {
        const gc_bytes found =
            gc_usb_descriptor((uint8_t)(asked->value >> 8), (uint8_t)asked->value);
        return found.size > 0 && reply(found);
    }
    case GET_CONFIGURATION:
        return reply_with_flag(is_configured, 1);
    case SET_CONFIGURATION:
        if (asked->value > GC_USB_CONFIGURATION_VALUE) {
            return false;
        }
        configure(asked->value == GC_USB_CONFIGURATION_VALUE);
        return acknowledge();
    default:
        return false;
    }
}

static bool answer_for_interface(const request *asked)
{
    if (!is_configured || asked->index != 0) {
        return false;
    }
    switch (asked->code) {
    case GET_INTERFACE_STATUS:
        return reply_with_flag(false, 2);
    case GET_INTERFACE:
        return reply_with_flag(false, 1);
    case SET_INTERFACE:
        if (asked->value != 0) {
            return false;
        }
        configure(true);
        return acknowledge();
    case ABORT: /* the slot, and then the sequence number */
        if ((uint8_t)asked->value != 0) {
            return false;
        }
        gc_usb_ccid_abort((uint8_t)(asked->value >> 8));
        return acknowledge();
    case GET_CLOCK_FREQUENCIES:
        return reply(gc_usb_clock_frequencies);
    case GET_DATA_RATES:
        return reply(gc_usb_data_rates);
    default:
        return false;
    }
}

/* GC_USB_ENDPOINTS if the device has no such endpoint at present. */
static gc_usb_endpoint endpoint_at(uint16_t address)
{
    static const uint8_t ADDRESSES[GC_USB_ENDPOINTS] = {
        0x80, 0x00, GC_USB_BULK_IN_ADDRESS, GC_USB_BULK_OUT_ADDRESS, GC_USB_INTERRUPT_IN_ADDRESS,
    };
    gc_usb_endpoint endpoint = GC_USB_CONTROL_IN;
    while (endpoint < GC_USB_ENDPOINTS && ADDRESSES[endpoint] != address) {
        endpoint++;
    }
    return is_configured || endpoint <= GC_USB_CONTROL_OUT ? endpoint : GC_USB_ENDPOINTS;
}

static bool answer_for_endpoint(const request *asked)
{
    const gc_usb_endpoint endpoint = endpoint_at(asked->index);
    const bool halts = asked->code == SET_ENDPOINT_FEATURE;
    if (endpoint == GC_USB_ENDPOINTS) {
        return false;
    }
    if (asked->code == GET_ENDPOINT_STATUS) {
        return reply_with_flag(gc_usb_is_halted(endpoint), 2);
    }
    if (!(halts || asked->code == CLEAR_ENDPOINT_FEATURE) || asked->value != ENDPOINT_HALT) {
        return false;
    }
    if (endpoint <= GC_USB_CONTROL_OUT) {
        return !halts && acknowledge();
    }
    gc_usb_halt(endpoint, halts);
    if (endpoint == GC_USB_BULK_OUT) {
        gc_usb_ccid_drop_partial_message();
    }
    return acknowledge();
}

/* No request of this device carries data from the host. */
static bool answer(const request *asked)
{
    if (!(asked->type & READS) && asked->length > 0) {
        return false;
    }
    switch (asked->type & RECIPIENT_BITS) {
    case OF_DEVICE:
        return answer_for_device(asked);
    case OF_INTERFACE:
        return answer_for_interface(asked);
    case OF_ENDPOINT:
        return answer_for_endpoint(asked);
    default:
        return false;
    }
}

static uint16_t number_of(uint8_t low, uint8_t high)
{
    return (uint16_t)(high << 8 | low);
}

static void begin_transfer(const uint8_t setup[GC_USB_SETUP_BYTES])
{
    transfer.request = (request){
        .type = setup[0],
        .code = number_of(setup[1], setup[0]),
        .value = number_of(setup[2], setup[3]),
        .index = number_of(setup[4], setup[5]),
        .length = number_of(setup[6], setup[7]),
    };
    if (!answer(&transfer.request)) {
        gc_usb_stall_control();
    }
}

/* The acknowledgement of a new address still goes out under the old one. */
static void continue_transfer(void)
{
    if (transfer.has_more) {
        send_next();
    } else if (transfer.request.code == SET_ADDRESS) {
        gc_usb_set_address((uint8_t)transfer.request.value);
    }
}

void gc_usb_device_handle(const gc_usb_event *event)
{
    switch (event->kind) {
    case GC_USB_RESET:
        configure(false);
        break;
    case GC_USB_SUSPEND:
        gc_usb_ccid_suspend();
        break;
    case GC_USB_RESUME:
        gc_usb_ccid_resume();
        break;
    case GC_USB_SETUP:
        begin_transfer(event->data);
        break;
    case GC_USB_PACKET:
        if (event->endpoint == GC_USB_CONTROL_IN) {
            continue_transfer();
        } else if (event->endpoint != GC_USB_CONTROL_OUT) {
            gc_usb_ccid_on_packet(event);
        }
        break;
    }
}

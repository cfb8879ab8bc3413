/* A host that does anything on the bus, in any order with the card's work. Every message that it
 * reads must be whole, and it must get the reader back by CCID's own means, with no reset. */
#include "desktop_usb.h"
#include "ports/pico/usb_ccid.h"

enum {
    ABORT_SEQUENCE = 0xAA,
    LAST_SEQUENCE = 0xAB,
};

static gc_bytes input;
static uint8_t answer[GC_CCID_MAX_BYTES + GC_USB_PACKET_BYTES];
static size_t received;

static uint8_t choose(void)
{
    return input.size > 0 ? input.data[--input.size] : 0;
}

/* Returns whether a packet came. */
static bool read_bulk(void)
{
    const int size = usb_in(GC_USB_BULK_IN, answer + received);
    if (size < 0) {
        return false;
    }
    received += (size_t)size;
    require(received <= GC_CCID_MAX_BYTES);
    if (size < GC_USB_PACKET_BYTES) {
        require(received >= GC_CCID_HEADER_BYTES && received == gc_ccid_size(answer));
        received = 0;
    }
    return true;
}

static int request(uint8_t type, uint8_t code, uint16_t value, uint8_t index, uint8_t length)
{
    uint8_t packet[GC_USB_PACKET_BYTES] = {type, code, value & 0xFF, value >> 8, index, 0, length};
    usb_setup(packet);
    const int size = usb_in(GC_USB_CONTROL_IN, packet);
    require(size != NAK && size <= length);
    if (size == 0 && ((type == 0 && code == 9) || (type == 1 && code == 11))) {
        received = 0; /* the endpoints have started over */
    }
    return size;
}

static void any_request(void)
{
    static const uint8_t TYPES[] = {0x00, 0x01, 0x02, 0x21, 0x80, 0x81, 0x82, 0xA1, 0xC0, 0x83};
    const uint8_t type = TYPES[choose() % sizeof TYPES], code = choose() % 13;
    const uint8_t low = choose() % 4, high = choose() % 4, index = choose() & 0x83;
    request(type, code, (uint16_t)(high << 8 | low), index, type & 0x80 ? choose() : 0);
}

static void any_packet(void)
{
    static const uint8_t TYPES[] = {0x62, 0x63, 0x65, 0x6F, 0x6F, 0x72, 0x6C, 0x00};
    static const uint8_t SIZES[] = {10, 10, 10, 64, 64, 14, 0, 5};
    uint8_t packet[GC_USB_PACKET_BYTES] = {TYPES[choose() % sizeof TYPES]};
    const size_t size = SIZES[choose() % sizeof SIZES];
    if (size > GC_CCID_HEADER_BYTES) {
        packet[1] = choose();
        packet[2] = choose() % 2;
    }
    packet[6] = choose() % 4;
    usb_out(GC_USB_BULK_OUT, packet, size);
}

static void act(void)
{
    uint8_t packet[GC_USB_PACKET_BYTES] = {0};
    const unsigned choice = choose() % 16;
    if (choice < 4) {
        any_packet();
    } else if (choice < 7) {
        read_bulk();
    } else if (choice < 9) {
        any_request();
    } else if (choice == 9) {
        card_take();
    } else if (choice == 10) {
        card_answer();
    } else if (choice == 11) {
        gc_usb_ccid_ask_for_time();
    } else if (choice == 12) {
        usb_in(GC_USB_INTERRUPT_IN, packet);
    } else if (choice == 13) {
        usb_in(GC_USB_CONTROL_IN, packet);
        usb_out(GC_USB_CONTROL_OUT, packet, 0);
    } else {
        usb_signal(choice == 14 ? GC_USB_SUSPEND : GC_USB_RESUME);
    }
}

static void settle(void)
{
    do {
        card_answer();
        card_take();
        card_answer();
    } while (read_bulk());
}

static void command(uint8_t type, uint8_t sequence)
{
    const uint8_t header[GC_CCID_HEADER_BYTES] = {type, [6] = sequence};
    require(usb_out(GC_USB_BULK_OUT, header, sizeof header) == sizeof header);
    settle();
    require(answer[0] == 0x81 && answer[6] == sequence && answer[7] <= 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input = (gc_bytes){data, size};
    usb_plug_in();
    request(0x00, 9, 1, 0, 0);
    while (input.size > 0) {
        act();
    }
    if (request(0x02, 1, 0, 0x81, 0) == STALL) { /* it was left unconfigured */
        request(0x00, 9, 1, 0, 0);
    }
    settle();
    require(request(0x02, 1, 0, 0x01, 0) == 0);
    require(request(0x21, 1, ABORT_SEQUENCE << 8, 0, 0) == 0);
    command(0x72, ABORT_SEQUENCE);
    command(0x65, LAST_SEQUENCE);
    return 0;
}

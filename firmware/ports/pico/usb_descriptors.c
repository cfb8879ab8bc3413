/* One configuration, with one interface: a CCID reader. */
#include "ports/pico/usb_descriptors.h"

#include "card/wire/ccid.h"
#include "ports/pico/usb_controller.h"

#define LE16(value) (value) & 0xFF, (value) >> 8 & 0xFF
#define LE32(value) LE16(value), LE16((value) >> 16)

/* The types of descriptors */
enum {
    DEVICE = 1,
    CONFIGURATION = 2,
    STRING = 3,
    INTERFACE = 4,
    ENDPOINT = 5,
    SMART_CARD = 0x21,
};

/* The indexes of strings */
enum {
    LANGUAGES,
    MANUFACTURER,
    PRODUCT,
    SERIAL,
};

enum {
    CONFIGURATION_BYTES = 9 + 9 + 54 + 3 * 7,
    MAX_LETTERS = 2 * GC_USB_SERIAL_BYTES,
    BULK = 2,
    INTERRUPT = 3,

    /* There is no real line to the card, but hosts work out from these how long to wait. */
    CLOCK_KHZ = 4000,
    BITS_PER_SECOND = CLOCK_KHZ * 1000 / 372,

    SETS_ITS_CLOCK = 0x10,
    SETS_ITS_RATE = 0x20,
    EXCHANGES_TPDUS = 0x10000,
};

/* clang-format off */
static const uint8_t OF_DEVICE[] = {
    18, DEVICE,
    LE16(0x0200),               /* bcdUSB */
    0, 0, 0,                    /* the interface has the class */
    GC_USB_PACKET_BYTES,
    LE16(GC_USB_VID), LE16(GC_USB_PID),
    LE16(0x0100),               /* bcdDevice */
    MANUFACTURER, PRODUCT, SERIAL,
    1,                          /* bNumConfigurations */
};

static const uint8_t OF_CONFIGURATION[] = {
    9, CONFIGURATION,
    LE16(CONFIGURATION_BYTES),
    1,                          /* bNumInterfaces */
    GC_USB_CONFIGURATION_VALUE,
    0,                          /* iConfiguration */
    0x80,                       /* powered by the bus, with no remote wake-up */
    100 / 2,                    /* mA */

    9, INTERFACE,
    0, 0,                       /* its number, and its only setting */
    3,                          /* bNumEndpoints */
    0x0B, 0, 0,                 /* the smart card class, with bulk transfers */
    0,                          /* iInterface */

    54, SMART_CARD,
    LE16(0x0110),               /* bcdCCID */
    0,                          /* bMaxSlotIndex */
    0x07,                       /* bVoltageSupport: any */
    LE32(1 << 1),               /* dwProtocols: T=1 */
    LE32(CLOCK_KHZ), LE32(CLOCK_KHZ), 1,             /* the default, the highest, and how many */
    LE32(BITS_PER_SECOND), LE32(BITS_PER_SECOND), 1, /* likewise */
    LE32(GC_T1_MAX_FIELD_BYTES), /* dwMaxIFSD */
    LE32(0),                    /* dwSynchProtocols */
    LE32(0),                    /* dwMechanical */
    LE32(SETS_ITS_CLOCK | SETS_ITS_RATE | EXCHANGES_TPDUS),
    LE32(GC_CCID_MAX_BYTES),
    0, 0,                       /* bClassGetResponse and bClassEnvelope, unused with TPDUs */
    LE16(0),                    /* wLcdLayout */
    0,                          /* bPINSupport */
    1,                          /* bMaxCCIDBusySlots */

    7, ENDPOINT, GC_USB_BULK_OUT_ADDRESS, BULK, LE16(GC_USB_PACKET_BYTES), 0,
    7, ENDPOINT, GC_USB_BULK_IN_ADDRESS, BULK, LE16(GC_USB_PACKET_BYTES), 0,
    7, ENDPOINT, GC_USB_INTERRUPT_IN_ADDRESS, INTERRUPT, LE16(8), 32 /* ms */,
};
/* clang-format on */

_Static_assert(sizeof OF_CONFIGURATION == CONFIGURATION_BYTES, "wTotalLength is wrong");

static const uint8_t ONLY_ENGLISH[] = {4, STRING, LE16(0x0409)};
static const uint8_t CLOCKS[] = {LE32(CLOCK_KHZ)}, RATES[] = {LE32(BITS_PER_SECOND)};

const gc_bytes gc_usb_clock_frequencies = {CLOCKS, sizeof CLOCKS};
const gc_bytes gc_usb_data_rates = {RATES, sizeof RATES};

static char serial_digits[MAX_LETTERS + 1];

void gc_usb_set_serial(const uint8_t serial[GC_USB_SERIAL_BYTES])
{
    static const char DIGITS[] = "0123456789ABCDEF";
    for (size_t i = 0; i < GC_USB_SERIAL_BYTES; i++) {
        serial_digits[2 * i] = DIGITS[serial[i] >> 4];
        serial_digits[2 * i + 1] = DIGITS[serial[i] & 0x0F];
    }
}

/* In UTF-16, whose high bytes stay 0. */
static gc_bytes of_text(const char *text)
{
    static uint8_t descriptor[2 + 2 * MAX_LETTERS];
    size_t size = 2;
    for (; *text != '\0' && size < sizeof descriptor; size += 2) {
        descriptor[size] = (uint8_t)*text++;
    }
    descriptor[0] = (uint8_t)size;
    descriptor[1] = STRING;
    return (gc_bytes){descriptor, size};
}

gc_bytes gc_usb_descriptor(uint8_t type, uint8_t index)
{
    switch (type << 8 | index) {
    case DEVICE << 8:
        return (gc_bytes){OF_DEVICE, sizeof OF_DEVICE};
    case CONFIGURATION << 8:
        return (gc_bytes){OF_CONFIGURATION, sizeof OF_CONFIGURATION};
    case STRING << 8 | LANGUAGES:
        return (gc_bytes){ONLY_ENGLISH, sizeof ONLY_ENGLISH};
    case STRING << 8 | MANUFACTURER:
        return of_text("gausscard");
    case STRING << 8 | PRODUCT:
        return of_text("gausscard token");
    case STRING << 8 | SERIAL:
        return of_text(serial_digits);
    default:
        return (gc_bytes){NULL, 0};
    }
}

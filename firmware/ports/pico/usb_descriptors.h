/* What the device says of itself (USB 2.0, 9.6, and CCID 1.1, 5). */
#ifndef GC_PORTS_PICO_USB_DESCRIPTORS_H
#define GC_PORTS_PICO_USB_DESCRIPTORS_H

#include "kernels/numbers/bytes.h"

enum {
    GC_USB_CONFIGURATION_VALUE = 1,
    GC_USB_BULK_OUT_ADDRESS = 0x01,
    GC_USB_BULK_IN_ADDRESS = 0x81,
    GC_USB_INTERRUPT_IN_ADDRESS = 0x82,
    GC_USB_SERIAL_BYTES = 8,
};

/* Hosts are shown it in hexadecimal. */
void gc_usb_set_serial(const uint8_t serial[GC_USB_SERIAL_BYTES]);

/* Empty if there is no such descriptor. It stays valid until the next call. */
gc_bytes gc_usb_descriptor(uint8_t type, uint8_t index);

/* The reader's lists, of one entry each. */
extern const gc_bytes gc_usb_clock_frequencies, gc_usb_data_rates;

#endif

/* The Pico's USB device on the desktop, with a model in place of its controller, and a card that
 * echoes. A call that breaks the controller's contract aborts. */
#ifndef GC_TESTS_DESKTOP_USB_H
#define GC_TESTS_DESKTOP_USB_H

#include "ports/pico/usb_controller.h"

enum {
    NAK = -1,
    STALL = -2,
};

/* What the host can do. A transaction gives the size of its packet, or one of the above. */
void usb_plug_in(void);
void usb_signal(unsigned kind);
void usb_setup(const uint8_t request[GC_USB_SETUP_BYTES]);
int usb_in(gc_usb_endpoint endpoint, uint8_t packet[GC_USB_PACKET_BYTES]);
int usb_out(gc_usb_endpoint endpoint, const uint8_t *packet, size_t size);
unsigned usb_address(void);

/* The two halves of the main loop's round. Each does nothing when it is the other's turn. */
void card_take(void);
void card_answer(void);

void require(bool condition);

#endif

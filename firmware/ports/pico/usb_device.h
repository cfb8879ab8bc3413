/* The device's states and its control endpoint (USB 2.0, chapter 9). It passes the rest on to
 * usb_ccid.h. */
#ifndef GC_PORTS_PICO_USB_DEVICE_H
#define GC_PORTS_PICO_USB_DEVICE_H

#include "ports/pico/usb_controller.h"

void gc_usb_device_handle(const gc_usb_event *event);

#endif

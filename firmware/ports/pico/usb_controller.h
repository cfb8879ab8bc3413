/* The USB controller, as a full-speed device that moves one packet at a time on each endpoint. It
 * keeps the data toggles. What lies above knows no register, and also runs on the desktop.
 *
 * Call these from handlers, or with interrupts masked. */
#ifndef GC_PORTS_PICO_USB_CONTROLLER_H
#define GC_PORTS_PICO_USB_CONTROLLER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    GC_USB_PACKET_BYTES = 64,
    GC_USB_SETUP_BYTES = 8,
};

/* Twice the endpoint's number, and 1 more for OUT, which is from the host. */
typedef enum {
    GC_USB_CONTROL_IN,
    GC_USB_CONTROL_OUT,
    GC_USB_BULK_IN,
    GC_USB_BULK_OUT,
    GC_USB_INTERRUPT_IN,
    GC_USB_ENDPOINTS,
} gc_usb_endpoint;

typedef struct {
    enum {
        GC_USB_RESET, /* the address is 0 again, and only the control endpoint is open */
        GC_USB_SUSPEND,
        GC_USB_RESUME,
        GC_USB_SETUP,  /* in `data`; what the control endpoint was doing has ended */
        GC_USB_PACKET, /* `endpoint` has sent its packet, or has received `data` */
    } kind;
    gc_usb_endpoint endpoint;
    size_t size;
    uint8_t data[GC_USB_PACKET_BYTES];
} gc_usb_event;

/* Shows the device to the host, and enables the interrupt. */
void gc_usb_attach(void);

/* The handler calls this until it returns false. */
bool gc_usb_next_event(gc_usb_event *event);

/* Each needs an open endpoint that has no packet under way. */
void gc_usb_send(gc_usb_endpoint endpoint, const uint8_t *data, size_t size);
void gc_usb_receive(gc_usb_endpoint endpoint);

/* Refuses the request of the last SETUP. */
void gc_usb_stall_control(void);

void gc_usb_set_address(uint8_t address);

/* Opens or closes all but the control endpoint. They start empty, at DATA0 and not halted. */
void gc_usb_open_endpoints(bool are_open);

/* A halted endpoint stalls, and keeps its packet. Ending a halt, or none, goes back to DATA0. */
void gc_usb_halt(gc_usb_endpoint endpoint, bool is_halted);
bool gc_usb_is_halted(gc_usb_endpoint endpoint);

#endif
